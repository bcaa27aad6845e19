import io
import math
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from reservecli.render.chart import Boxes, Chart, ChartAxis, Plate, Trace
from reservecli.render.drawing import svg
from reservecli.render.drawing.layout import drawn
from reservecli.render.drawing.painter import painted
from reservecli.render.drawing.shapes import Lettering, Strokes

UNIT = ChartAxis(low=0, high=1)


def drawing(*marks, x=UNIT, y=UNIT, title=""):
    return drawn([Plate("", [[Chart(title, marks, x, y)]])], 400)


def runs(found, colour):
    return next(each.runs for each in found.shapes if isinstance(each, Strokes) and each.colour == colour)


def test_a_mark_stands_level_with_the_tick_of_its_value():
    found = drawing(Trace([0.2, 0.6], [0.4, 0.8], "#123456"))
    ((start, end),) = runs(found, "#123456")
    ticks = [each for each in found.shapes if isinstance(each, Lettering)]
    across, up = ({t.text: t for t in ticks if t.anchor == side} for side in ("middle", "end"))
    assert (start[0], end[0]) == pytest.approx((across["0.2"].x, across["0.6"].x), abs=0.1)
    assert end[1] - start[1] == pytest.approx(up["0.8"].y - up["0.4"].y, abs=0.1)


def test_the_painted_picture_has_a_box_where_the_shapes_put_it():
    found = drawing(Boxes(0, 0.5, 0.5, math.inf, "#ff0000"))
    ((corner, _, opposite, _),) = runs(found, "#ff0000")
    picture = imread(io.BytesIO(painted(found, "png")))
    rows, columns = (picture[..., :3] == (1, 0, 0)).all(axis=2).nonzero()
    edges = [
        each * found.width / picture.shape[1]
        for each in (columns.min(), rows.max(), columns.max(), rows.min())
    ]
    assert edges == pytest.approx([*corner, *opposite], abs=1.5)


def test_an_unknown_value_is_a_gap():
    found = drawing(Trace([0, 0.2, 0.4, 0.6, 0.8], [0, 1, math.nan, 1, 0], "#123456"))
    assert list(map(len, runs(found, "#123456"))) == [2, 2]


@pytest.mark.parametrize(
    "values", [[], [0, 0], [5, 5], [math.nan, math.inf], [1e-300, 2e-300], [-1e30, 1e30]]
)
def test_any_values_give_valid_svg_with_users_text_as_text(values):
    found = drawing(Trace(values, values, label="<b>&\x1b\uffff"), x=ChartAxis(), y=ChartAxis())
    content = svg.file(found)
    assert "<b>&\\x1b\ufffd" in [each.text for each in ElementTree.fromstring(content).iterfind(".//{*}text")]
    assert b"nan" not in content and b"inf" not in content
