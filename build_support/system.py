"""What the machine has already: a compiler that can build the core, and Python's headers."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import setuptools  # noqa: F401 (importing it supplies distutils)

# isort: split
from distutils.ccompiler import new_compiler
from distutils.sysconfig import customize_compiler

# AVX2 is chosen at run time, so no flag here may name a processor or relax IEEE arithmetic.
FLAGS = ["-O3", "-std=gnu11", "-fno-math-errno", "-fvisibility=hidden", "-Wno-psabi"]

# Python remembers the compiler that built it, which its user need not have.
USUAL_NAMES = ("cc", "gcc", "clang")

PROBE = Path(__file__).with_name("probe.c")

NO_HEADERS = """
sk_arma cannot compile its native core without Python's headers: {folder} has no Python.h.

Install them, then repeat the command:
  Debian, Ubuntu   apt-get install python{version}-dev
  Fedora           dnf install python3-devel
  Alpine           apk add python3-dev
Or use a Python that comes with them, such as that of python.org, conda or uv.
"""


class Compiler(NamedTuple):
    """The commands, with their flags, that compile an object and link a shared library."""

    compile: list[str]
    link: list[str]


def find_compiler(platform: str) -> Compiler | None:
    """Return the first of the machine's compilers that builds `probe.c`, or None.

    On Windows setuptools would drive MSVC, which lacks the vector extensions, so there is none.
    """
    if platform.startswith("win"):
        return None
    probe = PROBE.read_text(encoding="utf-8")
    return next((compiler for compiler in candidates() if builds(compiler, probe)), None)


def candidates() -> Iterator[Compiler]:
    """Yield the compiler that setuptools would run and then, unless `CC` named it, the others."""
    default = new_compiler()
    customize_compiler(default)
    yield Compiler(default.compiler_so, default.linker_so)
    if "CC" not in os.environ:
        for name in USUAL_NAMES:
            yield Compiler([name, *default.compiler_so[1:]], [name, *default.linker_so[1:]])


def builds(compiler: Compiler, code: str) -> bool:
    """Tell whether some C compiles and links, and print the reason if it does not."""
    with tempfile.TemporaryDirectory() as folder:
        source, compiled, library = (str(Path(folder, f"probe.{end}")) for end in ("c", "o", "so"))
        Path(source).write_text(code, encoding="utf-8")
        for command in (
            [*compiler.compile, *FLAGS, "-c", source, "-o", compiled],
            [*compiler.link, compiled, "-o", library],
        ):
            try:
                subprocess.run(command, check=True)
            except (OSError, subprocess.CalledProcessError) as error:
                print(f"sk_arma cannot use {command[0]}: {error}", file=sys.stderr)
                return False
        return Path(library).exists()


def check_headers(compiler: Compiler | None) -> None:
    """Stop, with the remedy, unless `Python.h` is in its place or the compiler can find it."""
    folder = Path(sysconfig.get_path("include"))
    if (folder / "Python.h").exists():
        return
    if compiler is not None and builds(compiler, "#include <Python.h>\n"):  # by CPATH, say
        return
    raise SystemExit(NO_HEADERS.format(folder=folder, version=sysconfig.get_python_version()))
