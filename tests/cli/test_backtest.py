import csv
import io
from pathlib import Path

import numpy as np
import pytest

import reservecli
from reservecli.errors import InputError

SHARES = np.array([0.35, 0.3, 0.17, 0.1, 0.05, 0.03])
CLAIMS = Path(__file__).parents[2] / "sample_data" / "claims.csv"
PREMIUM = np.array([1000, 1100, 1150, 1300, 1350, 1500])


def square(seed):
    return np.random.default_rng(seed).gamma(0.7 * np.outer(PREMIUM, SHARES) / 5, 5).cumsum(axis=1).round()


def saved(folder, books, years=6):
    rows = [
        f"{name},{2020 + i},{j + 1},{paid[i, j]},{PREMIUM[i]}\n"
        for name, paid in books.items()
        for i in range(6)
        for j in range(min(years - i, 6))
    ]
    (path := folder / "paid.csv").write_text("book,origin,age,cumulative paid,premium\n" + "".join(rows))
    return path


def test_the_actual_and_the_baselines_are_those_worked_by_hand(tmp_path):
    paid = square(1)
    trial = reservecli.backtest(saved(tmp_path, {"a": paid}), holdout=1).trials[0]
    factors = np.array([paid[: 4 - j, j + 1].sum() / paid[: 4 - j, j].sum() for j in range(4)])
    reached = np.append(1, factors.cumprod()) / factors.prod()
    before, after = np.array([(paid[i, 4 - i], paid[i, 5 - i]) for i in range(5)]).T
    loss_ratio = before.sum() / (PREMIUM[:5] @ reached[::-1])

    assert [each.origin for each in trial.origins] == ["2021", "2022", "2023", "2024"]
    assert [each.actual for each in trial.origins] == pytest.approx((after - before)[1:])
    assert [each.chain_ladder for each in trial.origins] == pytest.approx(before[1:] * (factors[::-1] - 1))
    assert trial.cape_cod == pytest.approx(loss_ratio * PREMIUM[1:5] @ np.diff(reached)[::-1])
    assert trial.left_out == after[0] - before[0]


def test_each_trial_is_the_default_fit_at_its_valuation(tmp_path):
    path = saved(tmp_path, {"a": square(2)})
    for trial in reservecli.backtest(path, holdout=2).trials:
        spec = reservecli.fit(path, valuation=trial.valuation)
        # The older origins reach the tail within the horizon, and a back-test stops before it.
        found = reservecli.predict(spec, horizon=trial.holdout, quantiles=[0.05, 0.95]).origins[-1]
        tested = trial.origins[-1]
        expected = found.prediction, *(each.value for each in found.quantiles)
        assert (tested.prediction, tested.low, tested.high) == pytest.approx(expected)
        assert trial.prediction == pytest.approx(sum(each.prediction for each in trial.origins))


@pytest.mark.parametrize(("model", "chosen"), [(None, "cluster"), ("Triangle", "triangle")])
def test_a_listing_is_tested_with_the_model_that_fit_gives_it(tmp_path, model, chosen):
    head, *rows = CLAIMS.read_text().splitlines(keepends=True)
    (path := tmp_path / "motor.csv").write_text(head + "".join(row for row in rows if "motor" in row))
    found = reservecli.backtest(path, valuation="2023-12-31", holdout=1, model=model)
    earlier = reservecli.predict(reservecli.fit(path, valuation="2022-12-31", model=model), horizon=1)
    assert found.model == earlier.model == chosen
    assert [each.prediction for each in found.trials[0].origins] == pytest.approx(
        [each.prediction for each in earlier.origins[1:]], rel=1e-3
    )
    later = [row for row in csv.DictReader([head, *rows]) if row["segment"] == "motor"]
    later = [row for row in later if row["paid_on"][:4] == "2023" and "2020" <= row["occurred"] < "2023"]
    assert found.trials[0].actual == pytest.approx(sum(float(row["amount"]) for row in later))


def test_a_model_that_has_no_reserve_is_refused():
    with pytest.raises(InputError, match="--model: must be cluster or triangle"):
        reservecli.backtest(CLAIMS, model="credibility")


def test_the_json_and_the_csv_keep_their_fields(cli, tmp_path):
    words = "backtest", saved(tmp_path, {"a": square(8)}), "--by", "book", "--holdout", 1, "--format"
    book, summary = cli(*words, "json").json
    outcome = "actual prediction low high percentile chain_ladder cape_cod chain_ladder_closer"
    scores = (
        "holdout segments error chain_ladder_error cape_cod_error error_ratio typical_error_ratio inside "
        "above_extreme ks_distance chain_ladder_closer"
    )
    for found, names in [
        (book, "schema name model measure period coverage trials warnings"),
        (book["trials"][0], f"holdout valuation left_out origins {outcome}"),
        (book["trials"][0]["origins"][0], f"origin {outcome}"),
        (summary, "schema coverage extreme scores"),
        (summary["scores"][0], scores),
        (next(csv.reader(io.StringIO(cli(*words, "csv").stdout))), f"name row origin {outcome} {scores}"),
    ]:
        assert set(names.split()) <= set(found)


def test_the_tables_fit_80_columns_at_any_size_of_money(cli, tmp_path):
    printed = cli("backtest", saved(tmp_path, {"a": square(9) * 1e7}), "--by", "book").stdout
    assert max(map(len, printed.splitlines())) <= 80
    assert f"{1e7 * (square(9)[4, 1] - square(9)[4, 0]):,.0f}" in printed


def test_no_fit_sees_what_came_later(tmp_path):
    later = np.add.outer(np.arange(6), np.arange(6)) == 5
    usual, shocked = (
        reservecli.backtest(saved(tmp_path, {"a": square(3) + shock * later}), holdout=1).trials[0]
        for shock in (0, 500)
    )
    assert (shocked.prediction, shocked.high) == (usual.prediction, usual.high)
    assert shocked.actual == usual.actual + 4 * 500
    assert shocked.percentile > 0.995


def test_it_says_plainly_where_the_chain_ladder_did_better(cli, tmp_path):
    exact = np.outer([500, 900, 400, 1200, 300, 800], SHARES).cumsum(axis=1)
    done = cli("backtest", saved(tmp_path, {"a": exact}), "--holdout", 1, "--plot", "check.png")
    assert "The chain ladder did better in total: it missed by 0" in done.stdout
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")


def test_segments_get_summary_scores_and_a_thin_one_its_reason(cli, tmp_path):
    path = saved(tmp_path, {"=a": square(4), "b": square(5), "c": square(6), "empty": np.zeros((6, 6))})
    done = cli("backtest", path, "--by", "book", "--holdout", 2, "--format", "json", "--plot", "all.svg")
    *books, summary = done.json
    assert done.returncode == 2
    assert "segment 'empty': 1 year back, there are no payments" in done.stderr
    totals = [book["trials"][1] for book in books]
    own, ladder = (sum(abs(t[key] - t["actual"]) for t in totals) for key in ("prediction", "chain_ladder"))
    scores = summary["scores"][1]
    assert (scores["segments"], scores["error_ratio"]) == pytest.approx((3, own / ladder))
    assert scores["inside"] == np.mean([t["low"] <= t["actual"] <= t["high"] for t in totals])
    assert (tmp_path / "all.svg").exists()

    rows = list(csv.DictReader(io.StringIO(cli("backtest", path, "--by", "book", "--format", "csv").stdout)))
    assert rows[0]["name"] == "'=a"
    assert [row["holdout"] for row in rows if row["row"] == "summary"] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("years", "holdout", "message"),
    [(3, None, "needs 4 years of history"), (6, 4, "Use --holdout 3 or less"), (6, 0, "1 or more")],
)
def test_too_little_history_says_how_much_is_needed(tmp_path, years, holdout, message):
    with pytest.raises(InputError, match=message):
        reservecli.backtest(saved(tmp_path, {"a": square(7)}, years), holdout=holdout)
