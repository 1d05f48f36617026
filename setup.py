"""Build the native core. Everything else about the package is in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

from build_support.command import BuildCore
from build_support.system import FLAGS

NATIVE = Path("sk_arma/_native")


def extension(binding: Path) -> Extension:
    """Join the binding `_name.pyx` with the C files in `src/name/`."""
    kernels = NATIVE / "src" / binding.stem.lstrip("_")
    return Extension(
        f"sk_arma._native.{binding.stem}",
        sources=[str(binding), *map(str, sorted(kernels.glob("*.c")))],
        depends=[str(NATIVE / "src" / "lanes.h"), *map(str, sorted(kernels.glob("*.h")))],
        include_dirs=[str(NATIVE / "src")],
        extra_compile_args=FLAGS,
    )


if __name__ == "__main__":
    extensions = [extension(binding) for binding in sorted(NATIVE.glob("*.pyx"))]
    setup(
        ext_modules=cythonize(extensions, build_dir="build", language_level=3),
        cmdclass={"build_ext": BuildCore},
    )
