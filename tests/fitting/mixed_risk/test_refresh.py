import json
from pathlib import Path

import pytest

from reservecli import load, predict
from tests.predictors.mixed_risk.books import book

LOSSES = "Date,Loss\n2024-07-01,30\n2023-01-16,10\n2024-07-01,20\n2024-12-05,0\n"


@pytest.fixture
def fitted(cli, tmp_path):
    def run(spec):
        (tmp_path / "losses.csv").write_text(LOSSES)
        (tmp_path / "spec.json").write_text(json.dumps(spec))
        return cli("fit", "losses.csv", "--assumptions", "spec.json")

    return run


def test_losses_replace_the_history_and_leave_the_assumptions(fitted):
    run = fitted(book())
    history = load(run.stdout).body.observed.history
    assert (history.time, history.amounts.tolist()) == (2, [10, 30, 20])
    assert history.times == pytest.approx([15.5 / 31 / 12, *[1.5 + 0.5 / 31 / 12] * 2], abs=1e-8)
    assert predict(run.stdout).rate == pytest.approx(6 / 3.5)
    assert "has been paid on them: 1" in run.stderr


def test_the_specs_start_and_period_set_the_clock(fitted):
    run = fitted(book(start="2024-03-01", period="month"))
    history = load(run.stdout).body.observed.history
    assert history.time == 10
    assert history.times == pytest.approx([4 + 0.5 / 31] * 2)
    assert "before the spec's `start`, 2024-03-01: 1" in run.stderr


def test_a_start_after_the_data_is_refused(fitted):
    run = fitted(book(start="2026-01-01"))
    assert (run.returncode, "before the spec's `start`" in run.stderr) == (2, True)


def test_a_spec_stored_by_the_first_release_still_gives_its_figures():
    result = predict(Path(__file__).with_name("version-1.yaml"))
    assert (result.observed.claims, result.rate, result.prediction) == pytest.approx((3, 72 / 37, 7200 / 37))
