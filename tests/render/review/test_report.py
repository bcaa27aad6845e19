import re

import numpy as np
import pytest

import reservecli
from reservecli.render.review.report import report
from tests.render.pack.test_report import _MEASURE, CHROMIUM, Page, browse
from tests.reviewing.books import case_book, selected_spec

NAMES = ["</style><script>document.title='run'</script>", '"; } body { display: none']


@pytest.fixture(scope="module")
def reviewed():
    """A small book, and one too wide for a page."""
    books = [case_book(np.random.default_rng(side), side) for side in (6, 24)]
    methods = {"<b>": {"method": "chain_ladder", "reason": "<i>"}}
    return reservecli.review(
        [selected_spec(*book, name=name, methods=methods) for book, name in zip(books, NAMES, strict=True)]
    )


@pytest.mark.parametrize("records", [slice(1), slice(None)], ids=["one", "several"])
def test_the_page_needs_nothing_else_and_names_stay_text(reviewed, records):
    text = report(reviewed[records])
    page = Page(text)
    assert not {"script", "link", "img", "b", "i"} & set(page.tags)
    assert "src" not in page.attributes and "url(" not in text
    assert all(target.startswith("#") for target in re.findall('href="([^"]*)"', text))
    assert {NAMES[0], "<b>"} <= set(page.texts)


def test_a_wide_triangle_loses_no_link_ratio(reviewed):
    wide = reviewed[1]
    ratios = {f"{each:.3f}" for row in wide.development["paid"].link_ratios for each in row if each}
    assert ratios <= set(Page(report([wide])).texts)


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_chromium_cuts_off_no_chart_and_no_table_at_the_width_of_a_printed_page(reviewed, tmp_path):
    text = re.sub("<meta http-equiv.*", "", report(reviewed)).replace("@media print", "@media all")
    # A4 less the margins is 688 pixels. A table that passed them would make the page scroll.
    text += "<style>body { width: 688px; margin: 0 } html { overflow-y: hidden }</style>"
    (tmp_path / "measured.html").write_text(text + _MEASURE, encoding="utf-8")
    page = Page(browse(tmp_path / "measured.html", "--dump-dom", "--window-size=690,900"))
    assert f"{text.count('<svg')},0,0" in page.texts
