# A wheel built by Windows' Python, then the quickstart and the native tests, all under Wine.
source "$(dirname "$0")/common.sh"

need_emulation
copy_source
foreign_python win-64

# This pip reads markers as Linux does, so it must be told of colorama and tzdata.
site=$scratch/python/Lib/site-packages
requirements build-system requires >build.txt
foreign_packages "$site" --platform win_amd64 -r build.txt pip colorama tzdata &
installing=$!
debian_packages wine wine64

# Use Microsoft's C runtime, which comes with this Python, and never offer to fetch Mono or Gecko.
export WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b"
trap 'wineserver -k || true; wineserver -w; wait; rm -rf "$scratch"' EXIT
quietly wine winecfg -v win10
wait "$installing"

# Python under Wine fails to start on some kinds of standard stream, but never on pipes.
windows_python() { true | wine "$scratch/python/python.exe" "$@" 2>&1 | cat; }

# From 3.12 on, `platform` asks a service that Wine lacks.
echo 'import sys; sys.modules["_wmi"] = None' >"$site/sitecustomize.py"

# Zig's program for Windows does not work under Wine, so its program for Linux stands in.
cd source
zig=$(windows_python -c 'from build_support import backend
print(*backend.compiler_requirements(), end="")')
[[ $zig = ziglang* ]] || fail "on Windows the build must ask for Zig; it asked for '$zig'."
quietly python3 -m pip install --no-compile --target "$scratch/zig" "$zig"
cp .ci/platforms/zig_relay.py "$site/ziglang.py"
LINUX_ZIG=$scratch/zig/ziglang/zig \
    quietly windows_python -m pip wheel --no-index --no-deps --no-build-isolation -w ../dist .

cd "$scratch"
quietly windows_python -m pip install --no-index dist/*.whl
ls dist
check_avx2 windows_python
windows_python -W error examples/quickstart.py
windows_python -m pytest -q tests/native
