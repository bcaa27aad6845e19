import numpy as np
import pytest
from pytest import approx

import reservecli
from reservecli.data.panel import Panel
from reservecli.errors import InputError
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.credibility import diagnostics, fit, roll_to_data
from reservecli.spec.document import Document
from reservecli.spec.loading import validate
from tests.predictors.credibility.processes import draw, predict, process

YEARS = ("2020", "2021", "2022", "2023", "2024")


def panel(counts, periods=YEARS, exposure=None):
    counts = np.array(counts, dtype=float)
    return Panel(tuple(f"R{k}" for k in range(len(counts))), periods[: counts.shape[1]], counts, exposure)


def assumptions(family, **keys):
    return validate(Document({"model": "credibility", "process": process(family), **keys}))


def test_a_file_is_fitted_forecast_and_rolled_forward(reserve, tmp_path):
    counts = draw("ear1", 200, 5, gaps=0.1)
    rows = [f"P{i},{YEARS[j]},{counts[i, j]:.0f}" for i, j in np.argwhere(~np.isnan(counts))]
    (tmp_path / "panel.csv").write_text("\n".join(["risk,period,count", *rows]))
    options = ["--model", "credibility", "--process", "EAR(1)", "--valuation", "2023-12-31"]
    assert reserve("fit", "panel.csv", *options, "-o", "old.yaml", "--plot", "fit.png").returncode == 0
    old = reservecli.load(tmp_path / "old.yaml").body.process
    assert old.mean == approx(np.nanmean(counts[:, :4]))
    rolled = reserve("fit", "panel.csv", "--assumptions", "old.yaml").stdout
    risks = {risk.risk: risk.prediction for risk in reservecli.predict(rolled).risks}
    assert risks["P17"] == approx(predict(dict(old), counts[17]).prediction)
    assert (tmp_path / "fit.png").stat().st_size > 0


def test_the_held_out_period_is_not_seen_by_the_fit():
    errors = diagnostics.held_out(
        np.array([[1, 3, 10], [3, 1, 0], [np.nan, np.nan, 5], [2, 2, np.nan]]), ["polya"]
    )
    assert errors == approx(
        dict.fromkeys(["polya", diagnostics.OWN_MEAN, diagnostics.OVERALL_MEAN], (64 + 4 + 9) / 3)
    )


def test_without_a_process_the_families_are_compared_and_polya_is_kept():
    found = fit(panel(draw("ear1", 300, 5)), FitOptions())
    assert found.tree["process"]["family"] == "polya"
    assert "gar1" in found.comments["process"]


def test_the_right_process_earns_no_warning_and_has_small_residuals():
    found = fit(panel(draw("polya_trend", 3000, 5)), FitOptions(process="polya_trend", pictured=True))
    assert not found.warnings
    for chart in found.charts:
        if hasattr(chart, "values"):
            assert max(map(abs, chart.values)) < 3.5
        else:
            assert chart.fitted == approx(chart.observed, rel=0.15)


def test_a_process_that_understates_its_errors_is_warned_of():
    assert "too small" in " ".join(
        fit(panel(5 * draw("polya", 300, 4)), FitOptions(process="chi_squared")).warnings
    )
    together = np.random.default_rng(1).poisson([2, 3, 1.5, 3], (500, 4))
    assert "move together" in " ".join(fit(panel(together), FitOptions()).warnings)


def test_exposure_and_risks_that_may_have_left_are_warned_of():
    said = " ".join(fit(panel([[1, 9], [0, np.nan]], exposure=np.ones((2, 2))), FitOptions()).warnings)
    assert "exposure column is not used" in said
    assert "1 of 2 not observed in 2021" in said


@pytest.mark.parametrize(
    ("counts", "family", "words"),
    [
        ([[0, 0], [0, 0]], "polya", "no claims"),
        ([[1, 2, 3]], "polya", "one risk"),
        ([[1], [2]], "polya_trend", "one period"),
        ([[1], [2]], "ear1", "lag 1"),
        ([[1, 2], [2, 0]], "earma11", "lag 2"),
        ([[1, 2], [2, 0]], "general", "--assumptions"),
        ([[1, 2], [2, 0]], "polja", "'polya'"),
    ],
)
def test_what_cannot_be_fitted_has_its_reason(counts, family, words):
    with pytest.raises(InputError, match=words):
        fit(panel(counts), FitOptions(process=family))


def test_a_quarterly_panel_gives_a_quarterly_spec():
    tree = fit(panel([[1, 9], [0, 0]], ("2024Q4", "2025Q1")), FitOptions()).tree
    assert validate(Document({"model": "credibility", **tree})).body.label(2) == "2025Q2"


def test_a_trend_keeps_its_calendar_when_the_panel_begins_later():
    found = roll_to_data(
        assumptions("polya_trend", observed={"start": 2018, "counts": [1]}, horizon=2), panel([[4, 5]])
    )
    assert found.tree["observed"] == {"start": 2018, "risks": [{"risk": "R0", "counts": [None, None, 4, 5]}]}
    assert (found.tree["process"], found.tree["horizon"]) == (process("polya_trend"), 2)
    assert "not kept" in found.warnings[0]


def test_a_stationary_process_takes_the_panels_own_start():
    found = roll_to_data(assumptions("ear1", observed={"start": 2022}), panel([[4, 5]]))
    assert found.tree["observed"]["start"] == 2020


@pytest.mark.parametrize(
    ("family", "keys", "periods", "words"),
    [
        ("polya_trend", {"observed": {"start": 2021}}, YEARS, "count their periods from 2021"),
        ("ear1", {"observed": {"start": 2020}}, ("2020-01", "2020-02"), "by month"),
        ("independent_increments", {"observed": {"start": 2010}}, YEARS, "variances: covers 10 of the 13"),
    ],
)
def test_assumptions_that_do_not_suit_the_panel_are_refused(family, keys, periods, words):
    with pytest.raises(InputError, match=words):
        roll_to_data(assumptions(family, **keys), panel([[4, 5]], periods))
