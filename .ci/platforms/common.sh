# What the steps in this folder share. Each sources it, and then stands in a scratch folder.
#
# A step skips only for what the machine cannot offer, and only before it has built anything.
# An install, a build or a test that fails is a failure.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
cd "$scratch"

version=$(python3 -c 'import sysconfig; print(sysconfig.get_python_version())')

skip() {
    echo "Skipped: $1"
    exit 0
}

fail() {
    echo "Failed: $1" >&2
    exit 1
}

[ "$(uname -s)" = Linux ] || skip "this step runs on Linux."

# Run a command, and show its output only if it fails.
quietly() {
    local log
    log=$(mktemp -p "$scratch")
    "$@" >"$log" 2>&1 || { cat "$log"; return 1; }
}

# debian_packages NAME...: install those that are missing.
debian_packages() {
    command -v apt-get >/dev/null || skip "there is no apt-get to install $*."
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ] ||
        return 0
    [ "$EUID" = 0 ] || skip "only root can install $*."
    # Steps that run side by side take turns, by a lock on this folder.
    quietly flock "$root/.ci/platforms" apt-get update
    DEBIAN_FRONTEND=noninteractive quietly flock "$root/.ci/platforms" \
        apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "$@"
}

# Skip unless this machine can fetch, and then emulate, another platform's Python.
need_emulation() {
    [ "$(uname -m)" = x86_64 ] || skip "this step runs on x86-64."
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

# foreign_packages FOLDER PIP_ARGUMENT...: what the package and tests/native need, for that Python.
# Their bytecode is made here, since it is slow to make under emulation.
foreign_packages() {
    quietly python3 -m pip install --target "$@" --only-binary :all: --no-compile \
        -r <(requirements project dependencies) hypothesis matplotlib pytest pytest-xdist statsmodels
    quietly python3 -m compileall -q -x /tests/ "$1"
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
    found=$("$@" -c 'from sk_arma._native import has_avx2; print(has_avx2(), end="")') ||
        fail "the core did not load. $found"
    [ "$found" = "$expected" ] || fail "has_avx2() is $found, but should be $expected."
    echo "AVX2 detected: $found"
}

# test_build FOLDER PYTEST_ARGUMENT...: test the package in a folder, with the checkout's tools.
test_build() {
    local python=(env PYTHONPATH="$1" "$root/.venv/bin/python")
    [[ $("${python[@]}" -c 'import sk_arma; print(sk_arma.__file__)') = "$1"/* ]] ||
        fail "another sk_arma hides that in $1."
    check_avx2 "${python[@]}"
    "${python[@]}" -m pytest -q "${@:2}"
}
