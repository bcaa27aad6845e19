"""The examples in the README and the docs run, and print what the pages say they print."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import reservecli

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)

# A block, with the text block that follows it at once.
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def shows(printed, shown):
    """A line of three dots stands for any lines."""
    printed = "\n".join(line.rstrip() for line in printed.splitlines())
    parts = re.split(r"^\s*\.\.\.$", shown, flags=re.MULTILINE)
    pieces = ("\n".join(line.rstrip() for line in part.strip("\n").splitlines()) for part in parts)
    return re.search(".*".join(map(re.escape, pieces)), printed, re.DOTALL)


@each_page
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    for folder in ("configs", "sample_data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "COLUMNS": "80"}
    runners = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, code, shown in blocks(page):
        if language in runners:
            done = subprocess.run(
                [*runners[language], code],
                cwd=tmp_path,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
            )
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            assert shows(done.stdout, shown), f"{code}\nprinted\n{done.stdout}"
        elif language == "yaml" and code.startswith(("name:", "model:")):
            assert all(reservecli.check(spec) for spec in reservecli.load_all(code))


@each_page
def test_the_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_architecture_page_lists_the_layers_in_their_enforced_order():
    contract, _ = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    layers = page.partition("## Layers")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\w+)", layers, re.MULTILINE) == contract["layers"][1:]
    named = re.findall(r"`((?:\w+/)+(?:\w+\.py)?)`", page)
    assert [
        name for name in named if not any((top / name).exists() for top in (ROOT, ROOT / "reservecli"))
    ] == []
