# The README's first command with nothing on PATH but Python, and the rules that choose a compiler.
source "$(dirname "$0")/common.sh"

debian_packages gcc libc6-dev  # for the tests of a machine that has a compiler
copy_source
mkdir bin
ln -s "$(python3 -c 'import sys; print(sys.executable)')" bin/python3

# Output is held to ASCII, which is all that the code pages of Windows have in common.
command=$(grep -m1 '\.venv/bin/python examples/quickstart\.py' source/README.md)
echo "$command"
quietly env -C source -u CC PATH="$scratch/bin" PYTHONIOENCODING=ascii PIP_COMPILE=0 \
    PIP_LOG="$scratch/pip.log" "$BASH" -c "$command"
grep -q -e '-m ziglang cc' pip.log || fail "the core was not built by Zig."
grep -o -m1 'Collecting ziglang.*' pip.log
test_build "$scratch/source" tests/native

cd source
quietly .venv/bin/pip install -r <(requirements build-system requires) --no-compile pytest
.venv/bin/python -m pytest -q .ci/platforms/test_build.py
