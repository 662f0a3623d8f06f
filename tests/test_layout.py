"""Imports run one way. CONTRIBUTING.md explains the order."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import spstarch

PACKAGE = Path(spstarch.__file__).parent
MAY_IMPORT = {
    "estimation": "",
    "frames": "",
    "datasets": "",
    "files": "frames",
    "weights": "estimation frames files",
    "panel": "estimation frames weights",
    "analysis": "estimation panel",
    "simulation": "estimation weights",
    "report": "analysis estimation files frames panel",
    "models": "analysis estimation frames panel report weights",
    "cli": "datasets files frames models panel report simulation weights",
}


def imported(nodes, package):
    for node in nodes:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        yield from imported(ast.iter_child_nodes(node), package)


def imports_of(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
        for name in imported(ast.parse(path.read_text("utf-8")).body, package):
            yield path.name, [*name.split("."), ""]


def test_every_folder_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(
        MAY_IMPORT
    )


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    barred = set(MAY_IMPORT) - {folder, *MAY_IMPORT[folder].split()}
    wrong = [
        (f, n) for f, n in imports_of(folder) if n[0] == "spstarch" and n[1] in barred
    ]
    assert not wrong


def test_the_numerical_core_knows_only_arrays():
    libraries = {name[0] for _, name in imports_of("estimation")}
    assert not libraries & {"pandas", "geopandas", "shapely", "libpysal"}
