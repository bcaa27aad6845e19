"""The docs' index of results names only functions and tests that exist, and those functions cite a result."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGE = (ROOT / "docs/papers.md").read_text(encoding="utf-8").partition("\n## Misprints")[0]
ROWS = [line.split(" | ") for line in PAGE.splitlines() if line.startswith("| ") and "`" in line]


@cache
def definitions():
    """Every function, class and method of the modules that are named, by its dotted path."""
    found = {}

    def add(path, node):
        for each in node.body:
            if isinstance(each, ast.FunctionDef | ast.ClassDef):
                found[f"{path}.{each.name}"] = each
                add(f"{path}.{each.name}", each)

    for file in (each for each in (ROOT / "reservecli").rglob("*.py") if f"{each.stem}." in PAGE):
        add(
            ".".join(file.relative_to(ROOT).with_suffix("").parts),
            ast.parse(file.read_text(encoding="utf-8")),
        )
    return found


def test_each_function_exists_once_and_has_a_docstring():
    for _, function, _ in ROWS:
        matches = [node for path, node in definitions().items() if path.endswith("." + function.strip("`"))]
        assert len(matches) == 1, function
        assert ast.get_docstring(matches[0]), function


def test_each_test_exists():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "tests").rglob("test_*.py"))
    assert {test.strip("`| ") for _, _, test in ROWS} - set(re.findall(r"^def (\w+)", source, re.M)) == set()


@pytest.mark.parametrize("author", ["Matsui", "Rolski", "Albrecht", "Dettweiler"])
def test_a_papers_functions_cite_it_and_the_results_of_their_rows(author):
    section = PAGE.partition(f"\n## {author}")[2].partition("\n## ")[0]
    for result, function, _ in (row for row in ROWS if " | ".join(row) in section):
        (node,) = (node for path, node in definitions().items() if path.endswith("." + function.strip("`")))
        assert author in ast.get_docstring(node), function
        assert re.search(r"\d[\d.]*\d|\d", result)[0] in ast.get_docstring(node), (result, function)
