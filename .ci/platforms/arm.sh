# A wheel for 64-bit ARM, built by GCC, and the native tests under qemu-user.
source "$(dirname "$0")/common.sh"

need_emulation
copy_source
foreign_python linux-aarch64

site=$scratch/python/lib/python$version/site-packages
foreign_packages "$site" --platform={manylinux2014,manylinux_2_28}_aarch64 &
installing=$!
debian_packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross

python3 -m venv builder
quietly builder/bin/pip install --no-compile -r <(requirements build-system requires)
(
    cd source
    export CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared"
    export CFLAGS="-fwrapv -DNDEBUG -I$scratch/python/include/python$version"
    export _PYTHON_HOST_PLATFORM=linux-aarch64
    export SETUPTOOLS_EXT_SUFFIX=.cpython-${version/./}-aarch64-linux-gnu.so
    quietly ../builder/bin/python -c 'from build_support import backend
backend.build_wheel("../dist")'
)
wait "$installing"
quietly builder/bin/pip install --target "$site" --platform linux_aarch64 --no-deps dist/*.whl
ls dist

# Tests start sys.executable, so that must be a script which starts the emulator.
cat >python/bin/emulated <<SCRIPT
#!/bin/sh
exec qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu -0 "\$0" "$scratch/python/bin/python" "\$@"
SCRIPT
chmod +x python/bin/emulated
python/bin/emulated -c 'import platform; assert platform.machine() == "aarch64"'
# Hypothesis's plugin is slow to load, and these tests do not use it.
PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python/bin/emulated -m pytest -q -p xdist -n 2 \
    --dist worksteal tests/native
