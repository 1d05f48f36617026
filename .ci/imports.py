"""Check that folders import one another only through their `__init__`, and only what it lists."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]


def listed(folder: Path) -> set[str]:
    """Return the names that a folder's `__init__` imports or defines."""
    tree = ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))
    imported = {node.asname or node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    return imported | {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def faults(file: Path) -> Iterator[str]:
    """Yield each import of a file that reaches past another folder's `__init__`."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        where = f"{file.relative_to(ROOT)}:{node.lineno}: {ast.unparse(node)}"
        if isinstance(node, ast.Import) or not node.level:
            modules = (
                [a.name for a in node.names] if isinstance(node, ast.Import) else [node.module]
            )
            if any(str(module).partition(".")[0] == "sk_arma" for module in modules):
                yield f"{where}: use a relative import"
            continue
        target = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
        if target == file.parent or (target.parent == file.parent and not target.is_dir()):
            continue
        if not target.is_dir():
            if target.name.startswith("_"):
                yield f"{where}: import it from the folder, and list it there"
        elif unlisted := {alias.name for alias in node.names} - listed(target):
            yield f"{where}: the folder's __init__ does not list {sorted(unlisted)}"


if __name__ == "__main__":
    files = sorted([*ROOT.glob("sk_arma/**/*.py"), *ROOT.glob("sk_arma/**/*.pyi")])
    found = [fault for file in files for fault in faults(file)]
    print(*found or ["Folders import one another only through their __init__."], sep="\n")
    sys.exit(bool(found))
