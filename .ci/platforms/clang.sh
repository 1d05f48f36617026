# The native tests, built by Clang.
source "$(dirname "$0")/common.sh"

debian_packages clang
copy_source
CC=clang quietly "$root/.venv/bin/pip" install --no-deps --target built --log pip.log ./source

# The build must have used this compiler, and fetched no other.
if grep -q 'Collecting ziglang' pip.log; then fail "Zig was fetched, though Clang is here."; fi
grep -a -o -m1 'clang version [0-9.]*' built/sk_arma/_native/_arma*.so ||
    fail "the core was not built by Clang."

test_build "$scratch/built" tests/native
