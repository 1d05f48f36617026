"""Compile with the Clang inside Zig, which PyPI has with its own linker and C library."""

import importlib.util
import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

REQUIREMENT = "ziglang>=0.15.2,<0.18"  # Zig's minor releases may break their users

PROCESSORS = {"amd64": "x86_64", "x86_64": "x86_64", "arm64": "aarch64", "aarch64": "aarch64"}

OLDEST_GLIBC = "2.17"  # that of NumPy 2.0's wheels; a library built for it loads on any later one

NOT_INSTALLED = f"""
sk_arma found no compiler that can build its native core, and Zig is not installed.

pip fetches Zig by itself, unless build isolation is off. Run this, then repeat the command:
  pip install "{REQUIREMENT}"
"""

UNKNOWN_PLATFORM = """
sk_arma found no compiler that can build its native core, and cannot use Zig on {name}.

Use a 64-bit Python for x86 or ARM on Linux, macOS or Windows, or else install GCC or Clang.
"""


def target(name: str) -> str:
    """Return Zig's name for one of Python's platforms, such as "win-amd64"."""
    system, processor = name.split("-")[0], name.split("-")[-1]
    if processor == "universal2":  # such a Python runs as one or the other
        processor = platform.machine()
    has_musl = "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or "")
    systems = {
        "win": "windows-gnu",
        "macosx": "macos",
        "linux": "linux-musl" if has_musl else f"linux-gnu.{OLDEST_GLIBC}",
    }
    if system not in systems or processor not in PROCESSORS:
        raise SystemExit(UNKNOWN_PLATFORM.format(name=name))
    return f"{PROCESSORS[processor]}-{systems[system]}"


def python_flags(name: str, library_dirs: list[str]) -> list[str]:
    """Return the flags that join an extension to Python on a platform."""
    if name.startswith("macosx"):
        return ["-undefined", "dynamic_lookup"]
    if name.startswith("linux"):
        # Debian's pyconfig.h includes another, by a path from the folder above its own.
        return ["-idirafter", str(Path(sysconfig.get_path("include")).parent)]
    # Python's headers for Windows set these macros, and name the library, only for MSVC.
    flags, library = ["-DMS_WIN64"], f"python{sys.version_info.major}{sys.version_info.minor}"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        flags, library = [*flags, "-DPy_GIL_DISABLED=1"], f"{library}t"
    return [*flags, *(f"-L{folder}" for folder in library_dirs), f"-l{library}"]


def build_library(name: str, arguments: list[str], output: Path) -> None:
    """Compile and link a shared library for a platform. Zig's cache is kept beside it."""
    triple = target(name)
    if importlib.util.find_spec("ziglang") is None:
        raise SystemExit(NOT_INSTALLED)
    command = [sys.executable, "-m", "ziglang", "cc", "-target", triple, "-mcpu=baseline"]
    command += ["-shared", "-s", "-fwrapv", "-DNDEBUG"]  # the last two, as Python itself is built
    command += [*arguments, "-o", str(output)]
    cache = str(output.parent.resolve() / "zig-cache")
    caches = {"ZIG_GLOBAL_CACHE_DIR": cache, "ZIG_LOCAL_CACHE_DIR": cache}
    output.parent.mkdir(parents=True, exist_ok=True)
    print(*command, flush=True)
    if subprocess.run(command, env=caches | dict(os.environ)).returncode:
        raise SystemExit(f"Zig could not build {output.name}. Its messages are above.")
