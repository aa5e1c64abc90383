"""The shape of the package, beyond the layers that `lint-imports` checks."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src"


def nodes_by_module(source):
    """A package goes by the name of its `__init__`."""
    return {
        ".".join(path.relative_to(source).with_suffix("").parts): list(ast.walk(ast.parse(path.read_text("utf-8"))))
        for path in sorted(source.rglob("*.py"))
    }


def imported_by(module, modules):
    """Imports inside functions, and those for type checking, count too."""
    for node in modules[module]:
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{one.name}" if f"{origin}.{one.name}" in modules else origin for one in node.names)


def import_circle(source):
    modules = nodes_by_module(source)
    graph = {module.removesuffix(".__init__"): set(imported_by(module, modules)) for module in modules}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert not import_circle(SOURCE)


@pytest.mark.parametrize(
    "closing",
    ["import p.a", "from p import a", "from . import a", "def f():\n from p.a import x", "if TYPE_CHECKING: import p"],
)
def test_a_planted_circle_is_found(tmp_path, closing):
    (tmp_path / "p").mkdir()
    for name, text in {"__init__": "from .a import x", "a": "from p.b import x", "b": "x = 1"}.items():
        (tmp_path / "p" / f"{name}.py").write_text(text)
    assert not import_circle(tmp_path)
    (tmp_path / "p" / "b.py").write_text(closing)
    assert {"p.a", "p.b"} <= set(import_circle(tmp_path))


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, nodes in nodes_by_module(SOURCE).items():
        for name in (node.name for node in nodes if isinstance(node, ast.ClassDef)):
            homes[name].append(module)
    assert not {name: modules for name, modules in homes.items() if len(modules) > 1}
