# What the steps in this folder share. Each sources it, and then stands in a scratch folder.
#
# A step skips only for what the machine cannot offer, and only before it has built anything.
# An install, a build or a test that fails is a failure.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

version=$(python3 -c 'import sysconfig; print(sysconfig.get_python_version())')

# What tests/native needs of the extra `test`, whose other packages are slow to install.
test_tools=(pytest pytest-xdist hypothesis matplotlib statsmodels)

skip() {
    echo "Skipped: $1"
    exit 0
}

fail() {
    echo "Failed: $1" >&2
    exit 1
}

# Run a command, keep its output in $scratch/log, and show that only if it fails.
quietly() {
    "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log"; return 1; }
}

# debian_packages NAME...: install those that are missing.
debian_packages() {
    command -v apt-get >/dev/null || skip "there is no apt-get to install $*."
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ] ||
        return 0
    [ "$EUID" = 0 ] || skip "only root can install $*."
    quietly apt-get update
    DEBIAN_FRONTEND=noninteractive quietly \
        apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "$@"
}

# Skip unless this machine can fetch, and then emulate, another platform's Python.
need_emulation() {
    [ "$(uname -sm)" = "Linux x86_64" ] || skip "this step runs on Linux on x86-64."
    command -v micromamba >/dev/null || skip "there is no micromamba to fetch another Python."
}

# foreign_python PLATFORM: conda-forge's build of this version of Python, in $scratch/python.
foreign_python() {
    quietly micromamba create -y -p "$scratch/python" --platform "$1" \
        --override-channels -c conda-forge "python=$version"
}

# requirements TABLE KEY: print a list of requirements from pyproject.toml.
requirements() {
    python3 -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)[sys.argv[1]][sys.argv[2]], sep="\n")' "$@" \
        <"$root/pyproject.toml"
}

# Copy the source to $scratch/source, without anything built. The tests go to $scratch, where
# the source cannot hide an installed package.
copy_source() {
    mkdir source
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -c -C "$root" --null -T - | tar -x -C source
    cp -r source/{tests,examples,pyproject.toml} .
}

# check_avx2 PYTHON...: the installed core must find AVX2 if, and only if, Linux reports it.
check_avx2() {
    local expected=False found
    if grep -qw avx2 /proc/cpuinfo && grep -qw fma /proc/cpuinfo; then expected=True; fi
    found=$("$@" -c 'from sk_arma._native import has_avx2; print(has_avx2(), end="")')
    [ "$found" = "$expected" ] || fail "has_avx2() is $found, but should be $expected."
    echo "AVX2 detected: $found"
}
