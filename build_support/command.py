"""The `build_ext` command, which compiles with the machine's compiler or else with Zig."""

from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from . import system, zig


class BuildCore(build_ext):
    """Build the extensions for `plat_name`, against `include_dirs` and `library_dirs`.

    setuptools sets those three for the running Python. A cross build differs only in giving them.
    """

    parallel: int | None

    def build_extensions(self) -> None:
        compiler = system.find_compiler(self.plat_name)
        system.check_headers()
        self.uses_zig = compiler is None
        if compiler is not None:
            self.compiler.set_executables(compiler_so=compiler.compile, linker_so=compiler.link)
        if self.parallel is None:
            self.parallel = True  # an extension on each core; they share no C file
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        if self.uses_zig:
            self.build_with_zig(extension)
        else:
            super().build_extension(extension)

    def build_with_zig(self, extension: Extension) -> None:
        """Build one extension, apart from the package: the linker leaves other files beside it."""
        destination = Path(self.get_ext_fullpath(extension.name))
        built = Path(self.build_temp, destination.name)
        arguments = [
            *extension.extra_compile_args,
            *(f"-I{folder}" for folder in [*extension.include_dirs, *self.include_dirs]),
            *extension.sources,
            *zig.python_flags(self.plat_name, self.library_dirs),
        ]
        zig.build_library(self.plat_name, arguments, built)
        self.mkpath(str(destination.parent))
        self.copy_file(str(built), str(destination))
