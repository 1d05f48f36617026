"""The build backend: that of setuptools, which also asks for Zig if the machine has no compiler."""

import sysconfig
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

from . import system, zig

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Return what must be installed to build a wheel."""
    return compiler_requirements() + build_meta.get_requires_for_build_wheel(config_settings)


def get_requires_for_build_editable(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Return what must be installed to build in place."""
    return compiler_requirements() + build_meta.get_requires_for_build_editable(config_settings)


def compiler_requirements() -> list[str]:
    """Return Zig's requirement, or nothing if the machine's own compiler will do."""
    platform = sysconfig.get_platform()
    # Both checks come before a large download that could not help.
    system.check_headers()
    if system.find_compiler(platform) is not None:
        return []
    zig.target(platform)
    return [zig.REQUIREMENT]
