import csv
import io
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import reservecli
from reservecli import dispatcher
from reservecli.errors import InputError
from tests.classical.published import TAYLOR_ASHE
from tests.predictors.selected.books import SMALL, alone, edited, fitted, predicted, saved, small

# The youngest origin of the small book, by hand.
PAID_CDF = 2110 / 1150 * 1540 / 1300 * 1.05 * 1.05
INCURRED_CDF = 2600 / 2380 * 1680 / 1640
BF = 1010 + (1 - 1 / INCURRED_CDF) * 0.65 * 1550


@pytest.mark.parametrize(
    ("method", "ultimate"),
    [
        ({"method": "chain_ladder"}, 520 * PAID_CDF),
        ({"method": "chain_ladder", "basis": "incurred"}, 1010 * INCURRED_CDF),
        ({"method": "expected_loss_ratio", "loss_ratio": [0.5, 0.5, 0.5, "70%"]}, 0.7 * 1550),
        ({"method": "bornhuetter_ferguson", "basis": "incurred", "loss_ratio": 0.65}, BF),
        (
            {"method": "benktander", "basis": "incurred", "loss_ratio": 0.65},
            1010 + (1 - 1 / INCURRED_CDF) * BF,
        ),
        ({"method": "cape_cod", "decay": 0}, 520 * PAID_CDF),
    ],
)
def test_each_method_by_hand(method, ultimate):
    assert predicted(alone(method)).origins[-1].ultimate == pytest.approx(ultimate)


def test_a_later_entry_replaces_an_earlier_one_and_the_columns_add_up():
    found = reservecli.predict(SMALL)
    oldest, typed, _, youngest = found.origins
    assert (oldest.ultimate, typed.ultimate) == pytest.approx((756 * 1.05, 900))
    assert youngest.ultimate == pytest.approx(0.25 * 520 * PAID_CDF + 0.75 * BF)
    assert (typed.prediction, typed.case_reserves, typed.beyond_case) == (80, 60, 20)
    assert found.prediction == pytest.approx(found.case_reserves + found.beyond_case)
    assert found.loss_ratio == pytest.approx((found.prediction + 2906) / 5450)
    assert (found.std, found.warnings) == (None, ())


def test_the_chain_ladder_gives_taylor_and_ashes_reserve_without_dates():
    rows = [row[~np.isnan(row)].tolist() for row in TAYLOR_ASHE]
    triangle = {"origins": list(range(1, 11)), "ages": list(range(12, 121, 12)), "paid": rows}
    found = predicted(
        alone({"method": "chain_ladder"}, triangle=triangle, valuation=None, patterns=None), quantiles=[0.5]
    )
    assert round(found.prediction) == 18_680_856
    assert 0.05 < found.percentile < 0.95


def test_an_exclusion_comes_after_last_and_a_typed_factor_over_both():
    choices = {"last": 2, "exclude": [{"origin": 2023, "age": 12}], "factors": {24: 1.1}}
    assert predicted(small(patterns={"paid": choices})).patterns["paid"].factors == (1.75, 1.1, 1.05)


def test_payments_follow_the_selected_pattern_recoveries_too():
    tree = alone({"method": "chain_ladder"}, patterns={"paid": {"factors": {12: 2, 24: 0.9, 36: 1.5}}})
    youngest = predicted(tree, step=1).origins[-1]
    assert [each.prediction for each in youngest.periods[:3]] == pytest.approx([520, -104, 468])
    assert predicted(tree, horizon=2).origins[-1].prediction == pytest.approx(416)


@pytest.mark.parametrize("delay", [0.15, 0.5, 1])
def test_quarterly_flows_from_a_yearly_pattern_are_those_of_exponential_delays(delay):
    def paid(ages):
        return 1000 * (1 - delay * math.expm1(1 / delay) * np.exp(-ages / delay))

    rows = [paid(np.arange(1, count + 1)).tolist() for count in range(12, 0, -1)]
    triangle = {"origins": list(range(2013, 2025)), "ages": list(range(12, 145, 12)), "paid": rows}
    tree = alone({"method": "chain_ladder"}, patterns=None, triangle=triangle)
    flows = [each.prediction for each in predicted(tree, step="quarter", horizon=1).origins[-1].periods]
    assert flows == pytest.approx(np.diff(paid(1 + np.arange(5) / 4)), rel=0.02)


def test_what_incurred_shows_beyond_the_last_age_is_paid_after_it():
    triangle = small()["triangle"] | {
        "paid": [[40, 60, 80], [40, 60], [40]],
        "incurred": [[100] * 3, [100] * 2, [100]],
    }
    triangle |= {"origins": [2022, 2023, 2024], "ages": [12, 24, 36], "exposure": [1, 1, 1]}
    tree = alone({"method": "chain_ladder", "basis": "incurred"}, triangle=triangle, patterns=None)
    flows = [each.prediction for each in predicted(tree, step=1).origins[-1].periods]
    assert flows[:3] == pytest.approx([20, 20, 20 * (1 - math.exp(-0.5))])


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0.7, 1, 1.01, 2]), min_size=3, max_size=3),
    st.sampled_from([0.9, 1, 1.2]),
    st.sampled_from([0, 820, 5000]),
)
def test_cash_flows_add_up_to_any_selection_and_stay_in_scale(factors, tail, typed):
    patterns = {"paid": {"factors": dict(zip([12, 24, 36], factors, strict=True)), "tail": tail}}
    found = predicted(small(patterns=patterns), step="quarter", set={"select.2.ultimate": typed})
    for each in found.origins:
        flows = np.array([period.prediction for period in each.periods])
        assert flows.sum() == pytest.approx(each.prediction, abs=1e-9)
        assert np.abs(flows).sum() <= abs(each.prediction) + 5 * each.observed.paid


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = saved(tmp_path_factory.mktemp("book"))
    return fitted(path), fitted(path, model="triangle")


def test_the_spread_is_our_models_centred_on_the_selection(book):
    ours, theirs = (reservecli.predict(spec, quantiles=[0.3, 0.995], one_year=True) for spec in book[::-1])
    shift = theirs.prediction - ours.prediction
    assert (theirs.std, theirs.one_year.std) == pytest.approx((ours.std, ours.one_year.std))
    for own, moved in zip(
        ours.quantiles + ours.one_year.quantiles, theirs.quantiles + theirs.one_year.quantiles, strict=True
    ):
        assert (moved.value, moved.tvar) == pytest.approx((own.value + shift, own.tvar + shift))
    assert theirs.methods["ours"].reserve == pytest.approx(ours.prediction)


def test_a_low_selection_is_not_given_negative_payments(book):
    paid = book[0].body.triangle.paid[-1][0]
    text = edited(
        book[0], select=[{"origins": "all", "weights": {"ours": 1}}, {"origins": 2024, "ultimate": paid + 50}]
    )
    youngest = reservecli.predict(text, quantiles=[0.005]).origins[-1]
    assert youngest.quantiles[0].value == pytest.approx(0, abs=1e-9)
    law = dispatcher.runoff(reservecli.load(text)).distribution(np.array([0, np.inf]), np.ones(1), [6])
    values = law.quantiles(levels := (np.arange(20_000) + 0.5) / 20_000)[0]
    assert (values.mean(), values.std()) == pytest.approx((50, youngest.std), rel=0.03)
    assert law.cdf(values) == pytest.approx(levels)


def test_an_ultimate_typed_at_our_models_quantile_is_at_that_percentile(book, cli):
    ours = reservecli.predict(book[1], quantiles=[0.31])
    select = [{"origins": "all", "weights": {"ours": 1}}]
    gap = ours.quantiles[0].value - ours.prediction
    text = edited(book[0], select=[*select, {"origins": 2024, "ultimate": ours.origins[-1].ultimate + gap}])
    assert reservecli.predict(text).percentile == pytest.approx(0.31)
    assert "at the 31st percentile" in " ".join(cli("predict", "-", stdin=text).stdout.split())


def test_a_stored_fit_is_used_until_the_triangle_changes(book, monkeypatch):
    before = reservecli.predict(book[0])
    monkeypatch.setattr(dispatcher, "_own_fit", lambda _: pytest.fail("It refitted."))
    assert reservecli.predict(book[0], quantiles=[0.9], set={"patterns.paid.last": 2}).std == before.std
    assert reservecli.predict(SMALL).percentile is None
    monkeypatch.undo()
    changed = reservecli.predict(book[0], set={"triangle.paid.6.0": 4000})
    assert changed.model_ultimate != before.model_ultimate
    assert "has changed since `model_fit`" in changed.warnings[0]


def test_a_judgements_effect_is_the_change_on_taking_it_away():
    tree = small(
        patterns={"paid": {"tail": 1.05, "exclude": [{"origin": 2021, "age": 12, "reason": "Hail"}]}}
    )
    found = {each.key: each for each in dispatcher.judgements(reservecli.load(yaml.safe_dump(tree)))}
    for key in ("patterns.paid.tail", "patterns.paid.exclude.0", "select.1", "select.2"):
        assert found[key].effect == pytest.approx(
            predicted(tree).prediction - predicted(tree, set={key: None}).prediction
        )
    as_cape_cod = predicted(tree, set={"methods.bf": {"method": "cape_cod", "basis": "incurred"}})
    assert found["methods.bf.loss_ratio"].effect == pytest.approx(
        predicted(tree).prediction - as_cape_cod.prediction
    )
    assert (found["select.0"].effect, found["patterns.paid.exclude.0"].reason) == (0, "Hail")


def test_a_running_origin_is_reserved_whole_or_for_its_elapsed_part():
    tree = small(valuation="2024-09-30", select=[{"origins": "all", "weights": {"bf": 1}}])
    tree["triangle"]["ages"] = [9, 21, 33, 45]
    whole, part = predicted(tree), predicted(tree | {"unexpired": False})
    assert "`unexpired: false` leaves them out" in whole.warnings[0]
    assert part.methods["cl"].ultimates[-1] == pytest.approx(0.75 * 520 * PAID_CDF)
    assert part.origins[-1].ultimate == pytest.approx(BF - 0.25 * 0.65 * 1550)
    runoff = dispatcher.runoff(reservecli.load(yaml.safe_dump(tree | {"unexpired": False})))
    assert runoff.extended(0.25).cash_flows(np.array([0, np.inf])).sum() == pytest.approx(whole.prediction)


def test_incurred_alone_has_an_ultimate_and_no_prediction():
    tree = alone({"method": "chain_ladder"}, patterns=None)
    del tree["triangle"]["paid"]
    found = predicted(tree, quantiles=[0.9], horizon=1, step=1)
    assert (found.horizon, found.periods, "left out" in found.warnings[0]) == (None, (), True)
    assert (found.prediction, found.case_reserves, found.methods["m"].reserve) == (None, None, None)
    assert found.origins[-1].beyond_case == pytest.approx(1010 * (INCURRED_CDF - 1))
    assert found.quantiles[0].value > found.beyond_case


def test_sweep_check_plot_and_csv(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(SMALL)
    low, high = cli("sweep", "s.yaml", "--over", "methods.bf.loss_ratio=0.6,0.7", "--format", "json").json
    undeveloped = 1400 * (1 - 1640 / 1680) + 1550 * (1 - 1 / INCURRED_CDF)
    assert high["prediction"] - low["prediction"] == pytest.approx(0.75 * 0.1 * undeveloped)
    assert "Reason: One claim in court" in " ".join(cli("check", "s.yaml").stdout.split())
    rows = list(
        csv.DictReader(io.StringIO(cli("predict", "s.yaml", "--format", "csv", "--plot", "p.svg").stdout))
    )
    assert (float(rows[3]["ultimate_bf"]), (tmp_path / "p.svg").exists()) == (pytest.approx(BF), True)
    assert "infinite" not in cli("predict", "s.yaml").stdout


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("bf: 0.75}", "bf: 0.85}", 17, "add up to 1.1"),
        ("cl: 0.25, bf: 0.75", "cl: 25, bf: 75", 17, "weight from 0 to 1"),
        ("cl: 0.25, bf: 0.75", "cl: -0.25, bf: 1.25", 17, "weight from 0 to 1"),
        ("bf: 0.75}", "fb: 0.75}", 17, "'fb' is not one of the `methods`"),
        ("origins: all", "origins: [2022]", 15, "no method is selected for 2021"),
        ("[2023, 2024], w", "[2023, 2025], w", 17, "'2025' is not an origin"),
        ("ultimate: 900", "ultimate: 900, weights: {cl: 1}", 18, "Keep one"),
        ("ultimate: 900, ", "", 18, "is missing"),
        ("0.65", "65", 14, "write 0.65 or 65%"),
        ("0.65", "[0.6, 0.6, 60, 0.6]", 14, "write 0.6 or 60%"),
        ("0.65", "[0.6, 0.6]", 14, "2 values for 4 origins"),
        (", loss_ratio: 0.65", "", 14, "needs one"),
        ("chain_ladder}", "chain_ladder, loss_ratio: 0.6}", 13, "no meaning for chain_ladder"),
        ("chain_ladder}", "cape_cod, trend: 5}", 13, "0.05 is 5%"),
        ("chain_ladder}", "chainladder}", 13, "Did you mean 'chain_ladder'"),
        ("  exposure:", "  # exposure:", 14, "needs the exposure"),
        ("1400, 1550]", "1400, null]", 17, "no ultimate for 2024, where the exposure is missing"),
        ("  incurred:", "  # incurred:", 14, "needs incurred amounts"),
        ("tail: 1.05", "tail: 5%", 11, "1.05 adds 5%"),
        ("tail: 1.05", "tail: exponental", 11, "Did you mean 'exponential'"),
        ("tail: 1.05", "tail: exponential\n    factors: {36: 3}", 11, "no exponential curve fits"),
        ("tail: 1.05", "last: 0", 11, "1 or more"),
        ("tail: 1.05", "factors: {2: 1.1}", 11, "Ages are in months"),
        ("tail: 1.05", "factors: {48: 1.1}", 11, "is the `tail`"),
        ("tail: 1.05", "factors: {24: 1.1, 24.0: 1.2}", 11, "typed twice"),
        ("tail: 1.05", "exclude: [{origin: 1992, age: 12}]", 11, "'1992' is not an origin"),
        ("tail: 1.05", "exclude: [{origin: 2023, age: 24}]", 11, "no link ratio of 2023 at age 24"),
        ("tail: 1.05", "exclude: [{origin: 2021, age: 36}]", 11, "leaves no link ratio"),
        ("[450, 810]", "[450, 810, 900]", 6, "only 24 months old"),
        ("[450, 810], ", "", 6, "3 rows for 4 origins"),
        ("[450, 810]", "[450, x]", 6, "not a number"),
        ("[12, 24, 36, 48]", "[1, 2, 3, 4]", 5, "no figure at the valuation"),
        ("[12, 24, 36, 48]", "[12, 24, 48, 60]", 5, "equal steps"),
        ("[2021, 2022, 2023, 2024]", "[2024, 2023, 2022, 2021]", 4, "oldest first"),
    ],
)
def test_a_bad_selection_is_refused_at_its_line(old, new, line, words):
    assert old in SMALL
    with pytest.raises(InputError) as refusal:
        reservecli.predict(SMALL.replace(old, new, 1))
    assert (refusal.value.line, words in refusal.value.message) == (line, True), refusal.value


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ultimate: 900", "ultimate: 800", "below what is paid for 2022"),
        ("ultimate: 900", "ultimate: 9000", "typed for 2022 is far"),
        ("0.65", "0.065", "far from the triangle's"),
        ("tail: 1.05", "factors: {24: 115}", "far from the average"),
        ("[450, 810]", "[450]", "no paid figure at the valuation for 2023"),
        ("[520]", "[]", "no paid figure at all for 2024"),
        ("[520]", "[0]", "nothing to project for 2024"),
        ("[1010]", "[500]", "Incurred is below paid for 2024"),
        (
            "[700, 780, 800, 800], [780, 860, 880], [900, 960]",
            "[400, 180, 80, 44], [380, 160, 60], [450, 150]",
            "fall steeply",
        ),
        ("1400, 1550", "1400, 155000", "rests on the exposure of 2024"),
        ("origins: [2022], ultimate: 900", "origins: all, weights: {cl: 1}", "a later entry replaces it"),
    ],
)
def test_a_likely_slip_is_warned_of(old, new, words):
    assert words in " ".join(reservecli.predict(SMALL.replace(old, new, 1)).warnings)


def test_without_a_valuation_the_labels_must_still_fit_the_period():
    triangle = {
        "origins": ["2024Q1", "2024Q2"],
        "ages": [3, 6],
        "paid": [[1, 3], [2, None]],
        "incurred": None,
    }
    tree = alone({"method": "chain_ladder"}, triangle=triangle, valuation=None, patterns=None)
    assert predicted(tree | {"period": "quarter"}).prediction == 4
    with pytest.raises(InputError, match="period: quarter"):
        predicted(tree)


def test_a_cost_per_unit_of_exposure_is_no_percentage():
    tree = alone({"method": "expected_loss_ratio", "loss_ratio": 65})
    tree["triangle"]["exposure"] = [12, 13, 14, 15]
    assert predicted(tree).ultimate == 65 * 54


def test_the_digest_outlives_releases_and_spellings():
    """If it changed, every stored fit would go stale."""
    assert reservecli.load(SMALL).body.digest == "sha256-a161e9d28be911df"
    assert reservecli.load(SMALL.replace("[520]", "[5.2e2, null]")).body.digest == "sha256-a161e9d28be911df"


def test_a_low_selection_keeps_its_one_year_spread_within_that_at_ultimate():
    ultimates = {2021: 757, 2022: 825, 2023: 830, 2024: 560}
    tree = small(select=[{"origins": [origin], "ultimate": each} for origin, each in ultimates.items()])
    found = predicted(tree, one_year=True, quantiles=[0.995])
    assert 0 < found.one_year.std <= found.std
