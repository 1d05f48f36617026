"""What the machine has already: a C compiler, and Python's headers."""

import os
import shutil
import sysconfig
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

NO_HEADERS = """
sk_arma cannot compile its native core without Python's headers: {folder} has no Python.h.

Install them, then repeat the command:
  Debian, Ubuntu   apt-get install python{version}-dev
  Fedora           dnf install python3-devel
  Alpine           apk add python3-dev
Or use a Python that comes with them, such as that of python.org, conda or uv.
If they are in another folder, name it in CPATH.
"""


class Compiler(NamedTuple):
    """The commands, with their flags, that compile an object and link a shared library."""

    compile: list[str]
    link: list[str]


def find_compiler(platform: str) -> Compiler | None:
    """Return the compiler in `CC`, or else Python's own or a usual one, if it is on the PATH.

    On Windows setuptools would drive MSVC, which lacks the vector extensions, so there is none.
    """
    if platform.startswith("win"):
        return None
    default = new_compiler()
    customize_compiler(default)
    if shutil.which(default.compiler_so[0]):
        return Compiler(default.compiler_so, default.linker_so)
    for name in () if "CC" in os.environ else USUAL_NAMES:
        if shutil.which(name):
            return Compiler([name, *default.compiler_so[1:]], [name, *default.linker_so[1:]])
    return None


def check_headers() -> None:
    """Stop, with the remedy, unless `Python.h` is in its place or in a folder of `CPATH`."""
    folder = sysconfig.get_path("include")
    places = [folder, *os.environ.get("CPATH", "").split(os.pathsep)]
    if not any(Path(place, "Python.h").exists() for place in places):
        raise SystemExit(NO_HEADERS.format(folder=folder, version=sysconfig.get_python_version()))
