"""Imports run one way. CONTRIBUTING.md explains the order."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import spstarch

PACKAGE = Path(spstarch.__file__).parent
METHODS = ("log_arch", "garch", "local", "regression")
SHARED = "numerics weights panel swings core report interface"
MAY_IMPORT = {
    "numerics": "",
    "frames": "",
    "datasets": "",
    "files/read": "frames",
    "files/write": "",
    "weights": "numerics frames files/read",
    "panel": "numerics frames weights",
    "sales": "numerics frames files/read panel swings core",
    "swings": "numerics panel",
    "core": "numerics weights panel swings",
    "report": "numerics frames files/write panel swings core",
    "interface": "panel swings core report",
    **dict.fromkeys(METHODS, SHARED),
    "study": " ".join([SHARED, *METHODS, "sales"]),
    "cli": " ".join(
        [SHARED, *METHODS, "study sales datasets files/read files/write frames"]
    ),
}
# The modules of a method that face the user. All its others take and give arrays.
LABELLED = {
    *("options", "specification", "plans", "fitting", "review", "result", "findings"),
    *("summary", "plots", "model", "estimators", "arch_test", "simulation"),
    *("monte_carlo", "bootstrap", "impacts", "restrictions", "sources", "tables"),
    "figures",
}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def imports_of(path):
    """Every import, also those inside functions and those for typing alone."""
    package = name_of(path).rpartition(".")[0]
    for node in nodes_of(path):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def files_in(folder):
    return (PACKAGE / folder).rglob("*.py")


def test_every_folder_has_a_rule():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == {name.split("/")[0] for name in MAY_IMPORT}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    barred = set(MAY_IMPORT) - {folder, *MAY_IMPORT[folder].split()}
    starts = tuple(f"spstarch.{name.replace('/', '.')}." for name in barred)
    found = [(path.name, n) for path in files_in(folder) for n in imports_of(path)]
    assert not [pair for pair in found if pair[1].startswith(starts)]


def test_no_imports_run_in_a_circle():
    modules = {name_of(path): path for path in files_in(".")}
    needs = {
        name: {m for n in imports_of(path) for m in (n, n.rpartition(".")[0])}
        & set(modules)
        for name, path in modules.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(modules)


@pytest.mark.parametrize("folder", ["report", "files/write"])
def test_results_are_shown_from_their_public_fields_alone(folder):
    private = [
        f"{path.name}: {ast.unparse(node)}"
        for path in files_in(folder)
        for node in nodes_of(path)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) != "self"
    ]
    assert not private


@pytest.mark.parametrize("method", METHODS)
def test_deleting_a_method_would_break_only_the_study_and_the_public_names(method):
    users = {
        path.relative_to(PACKAGE).parts[0]
        for path in files_in(".")
        if any(name.startswith(f"spstarch.{method}.") for name in imports_of(path))
    }
    assert users <= {method, "study", "cli", "plot.py", "__init__.py"}


@pytest.mark.parametrize("folder", ["numerics", *METHODS])
def test_the_numerics_know_only_arrays(folder):
    barred = ("pandas", "geopandas", "shapely", "libpysal")
    barred += ("spstarch.panel.", "spstarch.report.", "spstarch.interface.")
    files = [path for path in files_in(folder) if path.stem not in LABELLED]
    found = [(path.name, n) for path in files for n in imports_of(path)]
    assert files and not [pair for pair in found if pair[1].startswith(barred)]
