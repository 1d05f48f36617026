# A wheel built by Windows' Python, then the quickstart and the native tests, all under Wine.
source "$(dirname "$0")/common.sh"

need_emulation
copy_source
foreign_python win-64

# This pip reads markers as Linux does, so it must be told of colorama and tzdata. NumPy 2.5's
# matrix product crashes under Wine 8.
site=$scratch/python/Lib/site-packages
requirements build-system requires >build.txt
foreign_packages "$site" --platform win_amd64 -r build.txt pip colorama tzdata 'numpy<2.5' &
installing=$!
debian_packages wine wine64

# Use Microsoft's C runtime, which comes with this Python, and never offer to fetch Mono or Gecko.
# A crash must end its program, and not wait in the debugger.
export WINEPREFIX=$scratch/wine WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe=;ucrtbase=n,b"
trap 'wineserver -k || true; wineserver -w; wait; rm -rf "$scratch"' EXIT
mkdir "$WINEPREFIX"
quietly wineserver -p  # it stays until the trap, so Wine's services start only once
quietly wine winecfg -v win10
wait "$installing"

# Python under Wine fails to start on some kinds of standard stream, but never on pipes.
windows_python() { true | timeout 600 wine "$scratch/python/python.exe" "$@" 2>&1 | cat; }

# From 3.12 on, `platform` and `shutil` use two things that Wine 8 lacks, unless they are hidden.
cat >"$site/sitecustomize.py" <<PYTHON
import _winapi, sys
sys.modules["_wmi"] = None
vars(_winapi).pop("CopyFile2", None)
PYTHON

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
