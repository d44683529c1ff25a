"""The tree keeps the shape that docs/architecture.md gives it. `lint-imports` checks the layers."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.programme.kinds import KINDS

SOURCE = Path(__file__).parents[1] / "src"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in SOURCE.rglob("*.py")
}


def imports(tree):
    """Each module and name imported, also inside functions and for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ((node.module, alias.name) for alias in node.names)


def test_no_file_is_in_a_circle_of_imports():
    needs = {
        module: {f"{home}.{name}" if f"{home}.{name}" in MODULES else home for home, name in imports(tree)}
        for module, tree in MODULES.items()
    }
    assert set(TopologicalSorter(needs).static_order()) >= set(MODULES)


def test_no_file_imports_what_is_private_to_another():
    found = [
        (module, name)
        for module, tree in MODULES.items()
        for home, name in imports(tree)
        if home in MODULES and name.startswith("_")
    ]
    assert found == []


def test_every_file_and_package_says_what_it_is_for():
    assert [module for module, tree in MODULES.items() if not ast.get_docstring(tree)] == []


def test_no_two_classes_share_a_name():
    """A name has one meaning, as docs/glossary.md says, and a leading underscore does not give it another."""
    names = Counter(
        node.name.lstrip("_")
        for tree in MODULES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    )
    assert {name for name, count in names.items() if count > 1} == set()


def compared_texts(tree):
    """Each text that is compared with something's `kind`, or that a `case` matches."""
    for node in ast.walk(tree):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        if any("kind" in ast.unparse(side) for side in sides) or isinstance(node, ast.MatchValue):
            yield from (leaf.value for leaf in ast.walk(node) if isinstance(leaf, ast.Constant))


def test_no_code_compares_against_the_name_of_a_kind():
    names = {*KINDS, *RULE_KINDS} - {None}
    assert set(compared_texts(ast.parse("rule.kind in ('same', 'close')"))) == {"same", "close"}
    found = [
        (module, text) for module, tree in MODULES.items() for text in compared_texts(tree) if text in names
    ]
    assert found == []


def test_only_their_records_name_the_kinds_of_programme():
    """So no table is keyed by them either. `compile` starts some as a user would, and the API has a tag."""
    named = {
        (module, node.value)
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value in KINDS
    }
    assert {module for module, _ in named} <= {
        "adasub.programme.kinds",
        "adasub.cli.compile",
        "adasub.web.api.event",
    }


def test_no_template_or_script_names_a_kind():
    quoted = re.compile(rf"""["']({"|".join({*KINDS, *RULE_KINDS} - {None})})["']""")
    files = [path for path in (SOURCE / "adasub/web").rglob("*") if path.suffix in (".html", ".js")]
    assert len(files) > 50
    assert [(path.name, name) for path in files for name in quoted.findall(path.read_text("utf-8"))] == []
