"""The report's charts, as shapes for its template to write as SVG.

They are drawn here since importing Matplotlib would cost more than most closes, and their text stays text.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from reservecli.render.pack import exhibits, wording
from reservecli.render.table import axis_unit, shown
from reservecli.render.views.quantiles import percent
from reservecli.results.close import Close, MovementStep

WIDTH = 720
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 16, 26, 40
_MOST_BARS = 48


@dataclass(frozen=True)
class Shape:
    """An SVG element. Its `look` is a class of the report's style sheet."""

    tag: str
    look: str
    attributes: dict[str, str]
    text: str = ""


@dataclass
class Chart:
    description: str
    height: float
    shapes: list[Shape] = field(default_factory=list)

    def add(self, tag: str, look: str, text: str = "", **place: float) -> None:
        self.shapes.append(Shape(tag, look, {key: f"{value:.1f}" for key, value in place.items()}, text))

    def box(self, look: str, xs: tuple[float, float], ys: tuple[float, float]) -> None:
        self.add("rect", look, x=min(xs), y=min(ys), width=abs(xs[1] - xs[0]), height=abs(ys[1] - ys[0]))

    def line(self, look: str, *points: tuple[float, float]) -> None:
        self.shapes.append(
            Shape("polyline", look, {"points": " ".join(f"{x:.1f},{y:.1f}" for x, y in points)})
        )


@dataclass(frozen=True)
class Scale:
    """Values from `low` to `high`, drawn from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def covering(cls, values: Sequence[float], start: float, end: float) -> "Scale":
        low, high = min(values), max(values)
        flat = high - low <= 1e-9 * max(abs(low), abs(high))
        return cls(low, high + (abs(high) / 100 or 1) if flat else high, start, end)

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, most: int = 6) -> list[tuple[float, str]]:
        """The places and labels of round values."""
        least = (self.high - self.low) / most
        step = next(
            size for k in (1, 2, 5, 10) if (size := k * 10.0 ** math.floor(math.log10(least))) >= least
        )
        size, unit = axis_unit(max(-self.low, self.high))
        values = [k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        return [(self(value), f"{value / size:z,.10g}{unit if value else ''}") for value in values]


def waterfall(steps: Sequence[MovementStep], decimals: int) -> Chart:
    """The axis starts near the smallest balance, where the steps would otherwise be too small to see."""
    pitch, left = 25, 140
    chart = Chart("Waterfall from the opening to the closing liability", pitch * len(steps) + _BOTTOM)
    balances = list(accumulate(step.amount for step in steps[:-1]))
    floor = min(balances) - 0.6 * (max(balances) - min(balances))
    cut = floor > 0 and max(balances) > min(balances)
    floor = floor if cut else 0
    x, foot = Scale.covering([floor, *balances], left, WIDTH - 110), pitch * len(steps)
    _vertical_grid(chart, x, 0, foot, "The axis does not start at zero" * cut)
    for row, step in enumerate(steps):
        whole, top = step.step in ("opening", "closing"), pitch * row + 4
        start, end = (floor, step.amount) if whole else (balances[row - 1], balances[row])
        look = "whole" if whole else "up" if step.amount > 0 else "down"
        chart.box(look, (x(start), x(end)), (top, top + pitch - 8))
        if row < len(balances):
            chart.line("joint", (x(end), top), (x(end), top + 2 * pitch - 8))
        if whole and cut:
            chart.line("cut", (left + 16, top - 1), (left + 10, top + pitch - 7))
        amount = "+" * (not whole and round(step.amount, decimals) > 0) + shown(step.amount, decimals)
        chart.add("text", "end" + " strong" * whole, wording.STEPS[step.step][0], x=left - 10, y=top + 13)
        chart.add("text", "strong" * whole, amount.replace("-", "−"), x=max(x(start), x(end)) + 6, y=top + 13)
    return chart


def run_off(close: Close) -> Chart:
    chart = Chart("Payments expected in each future period, undiscounted and discounted", 220)
    names, plains, worths = exhibits.periods(close, _MOST_BARS)
    bars = list(zip(plains, worths, strict=True))
    foot = chart.height - 24
    y = Scale.covering([0, *(1.05 * amount for bar in bars for amount in bar)], foot, _TOP)
    _horizontal_grid(chart, y.ticks(5))
    pitch = (WIDTH - _LEFT - _RIGHT) / len(bars)
    width, every = min(0.4 * pitch, 36), math.ceil((6.5 * max(map(len, names)) + 8) / pitch)
    for place, (name, (plain, discounted)) in enumerate(zip(names, bars, strict=True)):
        middle, to_last = _LEFT + pitch * (place + 0.5), len(bars) - 1 - place
        chart.box("pale", (middle - width, middle), (y(0), y(plain)))
        chart.box("whole", (middle, middle + width), (y(0), y(discounted)))
        if not to_last or (place % every == 0 and to_last >= every):
            chart.add("text", "middle tick", name, x=middle, y=foot + 16)
    for left, look, label in ((WIDTH - 215, "pale", "Undiscounted"), (WIDTH - 105, "whole", "Discounted")):
        chart.box(look, (left, left + 11), (4, 15))
        chart.add("text", "", label, x=left + 16, y=14)
    return chart


def distribution(close: Close, decimals: int) -> Chart:
    chart = Chart("The chance that the present value of the payments is no more than each amount", 250)
    foot = chart.height - _BOTTOM
    x = Scale.covering(
        [close.discounted, *(each.value for each in close.quantiles)], _LEFT + 12, WIDTH - _RIGHT - 24
    )
    y = Scale(0, 1, foot, _TOP)
    _horizontal_grid(chart, [(y(level), percent(level)) for level in (0, 0.25, 0.5, 0.75, 1)])
    _vertical_grid(chart, x, _TOP, foot, "Present value of the payments")
    chart.add("text", "tick", "Chance that the amount is enough", x=_LEFT, y=14)
    mean, booked, level = x(close.discounted), x(close.liability), y(close.basis.confidence)
    chart.box("band", (mean, booked), (level, foot))
    chart.line("curve", *((x(each.value), y(each.level)) for each in close.quantiles))
    chart.line("mark", (mean, _TOP), (mean, foot))
    chart.line("booked", (_LEFT, level), (booked, level), (booked, foot))
    chart.add("circle", "up", cx=booked, cy=level, r=4)
    label = f"Liability at {percent(close.basis.confidence)}: {shown(close.liability, decimals)}"
    _beside(chart, label, booked, (level + foot) / 2, on_right=booked < WIDTH - 7 * len(label))
    label = f"Mean: {shown(close.discounted, decimals)}"
    _beside(chart, label, mean, _TOP + 14, on_right=mean < _LEFT + 7 * len(label))
    return chart


def _beside(chart: Chart, label: str, x: float, y: float, *, on_right: bool) -> None:
    chart.add("text", "strong halo" + " end" * (not on_right), label, x=x + (7 if on_right else -7), y=y)


def _horizontal_grid(chart: Chart, ticks: Sequence[tuple[float, str]]) -> None:
    for place, label in ticks:
        chart.line("grid", (_LEFT, place), (WIDTH - _RIGHT, place))
        chart.add("text", "end tick", label, x=_LEFT - 6, y=place + 4)


def _vertical_grid(chart: Chart, x: Scale, top: float, foot: float, caption: str) -> None:
    for place, label in x.ticks(7):
        chart.line("grid", (place, top), (place, foot))
        chart.add("text", "middle tick", label, x=place, y=foot + 15)
    chart.add("text", "middle tick", caption, x=(x.start + x.end) / 2, y=foot + 33)
