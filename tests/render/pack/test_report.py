import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from reservecli.render.page import fitted
from reservecli.render.table import Table

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
_QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"
# Measures the page as it was laid out. It runs in a copy, since the page itself allows no script.
_MEASURE = """<script>
const inside = (a, b) =>
  a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
const box = each => each.getBoundingClientRect(), all = selector => [...document.querySelectorAll(selector)];
document.title = [
  all("svg").filter(each => box(each).height > 100).length,
  all("svg text, svg path").filter(each => !inside(box(each), box(each.ownerSVGElement))).length,
  document.documentElement.scrollWidth - document.documentElement.clientWidth,
].join();
</script>"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def browse(path, *options):
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, "--headless", "--disable-gpu", "--no-first-run", *_QUIET, *as_root, *options]
    command += [f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout


def test_the_page_needs_nothing_else_and_names_stay_text(pack):
    folder, result = pack
    text = (folder / "report.html").read_text(encoding="utf-8")
    page = Page(text)
    assert not {"script", "link", "img", "r", "b"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert "url(" not in text
    assert {segment.name for segment in result.segments} <= set(page.texts)


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_chromium_shows_the_figures_and_whole_charts(pack):
    folder, result = pack
    text = (folder / "report.html").read_text(encoding="utf-8")
    (folder / "measured.html").write_text(re.sub("<meta http-equiv.*", "", text) + _MEASURE, encoding="utf-8")
    page = Page(browse(folder / "measured.html", "--dump-dom", "--window-size=700,900"))
    assert "3,0,0" in page.texts  # Three charts, nothing cut off in them, and no scrolling sideways.
    assert {f"{result.liability:,.1f}", "IBNR", "Unwind of discount", "=1+1", "<b>"} <= set(page.texts)


def test_a_table_too_wide_for_a_page_is_split_and_loses_no_figure():
    figures = [1e11 + place for place in range(12)]
    table = Table.of_rows("", [("Segment", "text"), *[("Step", "amount")] * 12], [["Motor", *figures]])
    rows = [part.rows[0] for part, _ in fitted(table)]
    assert [row[0] for row in rows] == ["Motor"] * 3
    assert [cell for row in rows for cell in row[1:]] == figures


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_chromium_prints_it(pack):
    browse(pack[0] / "report.html", f"--print-to-pdf={pack[0] / 'report.pdf'}")
    assert 4 <= len(re.findall(rb"/Type /Page\b", (pack[0] / "report.pdf").read_bytes())) <= 18
