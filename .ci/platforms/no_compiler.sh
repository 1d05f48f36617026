# The README's first command with nothing on PATH but Python, and the rules that choose a compiler.
source "$(dirname "$0")/common.sh"

[ "$(uname -s)" = Linux ] || skip "this step runs on Linux."
debian_packages gcc libc6-dev  # for the tests of a machine that has a compiler
copy_source
mkdir bin
ln -s "$(python3 -c 'import sys; print(sys.executable)')" bin/python3

cd source
command=$(grep -m1 '\.venv/bin/python examples/quickstart\.py' README.md)
echo "$command"
quietly env -u CC PATH="$scratch/bin" PIP_LOG="$scratch/pip.log" "$BASH" -c "$command"
grep -q -e '-m ziglang cc' "$scratch/pip.log" || fail "the core was not built by Zig."
grep -o -m1 'Successfully installed ziglang.*' "$scratch/pip.log"
check_avx2 .venv/bin/python

requirements build-system requires >"$scratch/build.txt"
quietly .venv/bin/pip install --no-compile -r "$scratch/build.txt" "${test_tools[@]}"
.venv/bin/python -m pytest -q tests/native .ci/platforms/test_build.py
