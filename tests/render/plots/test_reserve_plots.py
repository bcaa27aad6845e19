from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import reservecli
from reservecli.render.chart import ChartAxis
from reservecli.render.drawing.scales import round_ticks
from reservecli.render.plots import MAX_RECORDS, sweep

SPEC = """\
arrivals: 30*x
cluster: {family: poisson, development: 5*x}
observed: {time: 1, paid: 75}
horizon: 1
"""


@pytest.fixture
def words(cli, tmp_path):
    """The texts in a command's picture."""

    def draw(*arguments, stdin=SPEC):
        run = cli(*arguments, "--plot", "picture.svg", stdin=stdin)
        assert run.returncode == 0, run.stderr
        return [each.text for each in ElementTree.parse(tmp_path / "picture.svg").iterfind(".//{*}text")]

    return draw


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_the_same_input_gives_the_same_picture_whatever_the_date_and_style(
    cli, tmp_path, monkeypatch, suffix, start
):
    first = cli("predict", "-", "--plot", f"first.{suffix}", stdin=SPEC)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        cli("predict", "-", "--plot", f"again.{suffix}", stdin=SPEC)
    content = (tmp_path / f"first.{suffix}").read_bytes()
    assert content.startswith(start)
    assert content == (tmp_path / f"again.{suffix}").read_bytes()
    assert first.stdout == cli("predict", "-", stdin=SPEC).stdout


@pytest.mark.parametrize("command", [("predict",), ("sweep", "--m", "1:3")])
def test_an_unknown_type_is_refused_before_the_spec_is_read(cli, tmp_path, command):
    run = cli(*command, "missing.yaml", "--plot", "picture.jpg")
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr == "error: --plot cannot draw 'picture.jpg'. End the name with .png, .svg or .pdf.\n"
    assert not list(tmp_path.iterdir())


def test_the_marks_are_the_figures_of_the_result(words):
    result = reservecli.predict(SPEC, quantiles=[0.9], method="normal")
    found = words("predict", "-", "--quantiles", "0.9", "--method", "normal")
    assert f"Prediction (normal): {result.prediction:.2f}" in found
    assert f"90% (normal): {result.quantiles[0].value:.2f}" in found
    assert "Distribution (exact) and quantiles" in found


def test_names_stay_text(words):
    name = r"US$ 1 to $\frac{2} <b>& 保険"
    spec = f"{SPEC}name: '{name}'\norigins: [{{origin: _$a$}}, {{origin: b}}]"
    assert {f"{name}: payments in the next year", "_$a$"} <= set(words("predict", "-", stdin=spec))
    assert name in words("sweep", "-", "--m", "70,80", stdin=spec)


def test_the_origins_with_the_least_to_pay_are_drawn_as_one(words):
    origins = [{"origin": f"O{k}", "volume": 1 / k, "observed": {"time": 1}} for k in range(1, 9)]
    found = words("predict", "-", stdin=f"{SPEC}origins: {origins}")
    assert found[-6:] == ["3 others", "O1", "O2", "O3", "O4", "O5"]


def test_what_the_bars_leave_out_is_said(words):
    cluster = "cluster={family: single_payment, development: x/2, size: {law: exponential, mean: 5}}"
    found = words("predict", "-", "--set", cluster, "--set", "arrivals=x", "--set", "observed={time: 1}")
    assert f"Not drawn: nothing to pay ({np.exp(-0.5):.0%})" in found


def test_too_many_results_for_one_picture_are_refused(cli):
    run = cli(
        "sweep", "-", "--m", "75", "--plot", "picture.png", stdin="---\n".join([SPEC] * (MAX_RECORDS + 1))
    )
    assert run.returncode == 2
    assert f"at most {MAX_RECORDS}" in run.stderr


def test_one_command_draws_the_six_panels_of_matsuis_figure(cli, words):
    found = words("sweep", "-", "--m", "10:170:40", stdin=cli("example", "figure1-panels").stdout)
    curves = ("5x", "5x/(1 + x²)", "5x²")
    assert [text for text in found if "Λ" in text] == [
        f"Λ = {a}x, μ = {mu}" for mu in curves for a in (30, 60)
    ]


def test_a_sweep_has_its_band_and_the_best_linear_predictor():
    """For Λ = 30x and μ = 5x, E M(1) = 75, Var M(1) = 325, E M(1, 2] = 150 and their covariance is 375."""
    results = reservecli.sweep(SPEC, m=[100, 50, 75])
    curve, band, straight = sweep.plate([results]).rows[0][0].marks
    m, means, line = curve.x, curve.y, straight.y
    assert list(m) == [50, 75, 100]
    assert list(means) == sorted(result.prediction for result in results)
    assert line == pytest.approx(150 + 375 / 325 * (m - 75))
    assert band.high.max() == pytest.approx(results[0].prediction + 2 * results[0].std)


def test_a_sweep_with_quantiles_has_them_as_its_band_and_a_line_only_against_m():
    results = reservecli.sweep(SPEC, over=("horizon", [1, 2]), quantiles=[0.05, 0.5, 0.95])
    marks = sweep.plate([results]).rows[0][0].marks
    assert [mark.label for mark in marks] == ["Prediction", "5% to 95% quantile"]
    assert marks[1].low.min() == results[0].quantiles[0].value


@pytest.mark.parametrize(
    ("ends", "labels"),
    [
        ((0, 12_500), ["0", "5,000", "10,000"]),
        ((9e5, 1.25e6), ["1m", "1.2m"]),
        ((-2e9, 0), ["−2bn", "−1bn", "0"]),
    ],
)
def test_an_axis_has_one_unit(ends, labels):
    assert list(round_ticks(ChartAxis(), *ends, 3).values()) == labels
