# The native tests, built by Clang.
source "$(dirname "$0")/common.sh"

debian_packages clang
copy_source
python3 -m venv env
CC=clang quietly env/bin/pip install --no-compile --log pip.log ./source "${test_tools[@]}"

# The build must have used this compiler, and fetched no other.
if grep -q 'Collecting ziglang' pip.log; then fail "Zig was fetched, though Clang is here."; fi
grep -a -o -m1 'clang version [0-9.]*' env/lib/*/site-packages/sk_arma/_native/_arma*.so ||
    fail "the core was not built by Clang."

check_avx2 env/bin/python
env/bin/pytest -q tests/native
