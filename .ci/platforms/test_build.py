"""When the build asks for Zig, and what it says when it cannot go on. These need GCC."""

import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

from build_support import backend, system, zig

HOOKS = [backend.get_requires_for_build_wheel, backend.get_requires_for_build_editable]


@pytest.fixture(autouse=True)
def no_chosen_compiler(monkeypatch):
    for name in ("CC", "CFLAGS", "CPATH", "LDSHARED"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def only_on_path(monkeypatch, tmp_path):
    """Return a function that leaves on PATH only some programs, each under a name."""

    def keep(**programs: str) -> None:
        for name, program in programs.items():
            (tmp_path / name).symlink_to(shutil.which(program))
        monkeypatch.setenv("PATH", str(tmp_path))

    return keep


@pytest.fixture
def headers(monkeypatch, tmp_path):
    """Make Python say that its headers are in an empty folder, and return the true one."""
    get_path = sysconfig.get_path
    monkeypatch.setattr(
        sysconfig,
        "get_path",
        lambda name, *rest, **more: (
            tmp_path if name == "include" else get_path(name, *rest, **more)
        ),
    )
    return get_path("include")


@pytest.mark.parametrize("hook", HOOKS)
def test_with_a_compiler_nothing_more_is_asked_for(hook):
    assert hook() == []


@pytest.mark.parametrize("hook", HOOKS)
def test_without_one_zig_is(hook, only_on_path):
    only_on_path()
    assert hook() == [zig.REQUIREMENT]


def test_an_sdist_needs_no_compiler(only_on_path):
    only_on_path()
    assert backend.get_requires_for_build_sdist() == []


def test_the_compiler_need_not_be_the_one_that_built_python(only_on_path):
    only_on_path(cc="gcc", ld="ld", **{"as": "as"})
    assert system.find_compiler(sysconfig.get_platform()).compile[0] == "cc"


def test_the_compiler_in_cc_comes_first_and_keeps_its_flags(monkeypatch, only_on_path):
    only_on_path(cc="gcc", gcc="gcc", mine="gcc")
    monkeypatch.setenv("CC", "mine -pipe")
    compiler = system.find_compiler(sysconfig.get_platform())
    assert compiler.compile[:2] == compiler.link[:2] == ["mine", "-pipe"]


def test_a_cc_that_names_no_program_asks_for_zig(monkeypatch):
    monkeypatch.setenv("CC", "none")
    assert backend.compiler_requirements() == [zig.REQUIREMENT]


def test_windows_always_takes_zig():
    assert system.find_compiler("win-amd64") is None


def test_missing_headers_are_named_with_their_remedy(headers, tmp_path):
    with pytest.raises(SystemExit, match=rf"(?s){tmp_path} has no Python\.h.*apt-get install"):
        backend.compiler_requirements()


def test_headers_in_cpath_will_do(headers, monkeypatch):
    monkeypatch.setenv("CPATH", headers)
    assert backend.compiler_requirements() == []


def test_without_build_isolation_the_error_says_how_to_get_zig(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(SystemExit, match='pip install "ziglang'):
        zig.build_library("linux-x86_64", [], Path(tmp_path, "core.so"))


@pytest.mark.parametrize("name", ["win32", "linux-armv7l", "freebsd-14.1-RELEASE-amd64"])
def test_a_platform_that_zig_is_not_used_on_is_named_before_any_download(name, monkeypatch):
    monkeypatch.setenv("CC", "none")
    monkeypatch.setattr(sysconfig, "get_platform", lambda: name)
    with pytest.raises(SystemExit, match=f"cannot use Zig on {name}"):
        backend.compiler_requirements()
