import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import reservecli
from reservecli.closing.stored import checksum
from tests.closing.books import CLOSING, JANUARY, OPENING, book, factor, steps, unpaid


@pytest.fixture
def follow(tmp_path):
    """Closes the first specs, and then the second with them as the prior."""

    def run(first, second, old=0.03, new=0.03, **options):
        opening = reservecli.close(first, discount=old, out=tmp_path / "prior", force=True)
        closing = reservecli.close(second, discount=new, prior=tmp_path / "prior", **options)
        first_step, *between, last_step = closing.movement
        assert (first_step.step, first_step.amount) == (
            "opening",
            pytest.approx(opening.liability, rel=1e-14),
        )
        assert (last_step.step, last_step.amount) == ("closing", pytest.approx(closing.liability, rel=1e-14))
        assert sum(each.amount for each in [first_step, *between]) == pytest.approx(
            closing.liability, rel=1e-11
        )
        return closing

    return run


def typed(low, high):
    return st.floats(low, high).map(lambda number: round(number, 4))


def reported(**claims):
    return {year[1:]: {"reported": count} for year, count in claims.items()}


@pytest.mark.parametrize(("day", "gap"), [("2026-01-31", 1 / 12), ("2026-03-31", 0.25), ("2026-12-31", 1)])
def test_every_step_has_its_closed_form(follow, day, gap):
    later = book(day, reported(y2025=130, y2026=40), mean=2)
    found = steps(follow(book("2025-12-31", reported(y2025=123)), later, 0.03, 0.05))
    opening, rolled, old = unpaid(123, 1), unpaid(123, 1 + gap), factor(0.03)
    observed, new, changed = (
        unpaid(130, 1 + gap),
        unpaid(40, gap),
        unpaid(130, 1 + gap, 2) + unpaid(40, gap, 2),
    )
    expected = {
        "expected_payments": rolled - opening,
        "unwind": (opening - rolled) * (1 - old),
        "experience": (observed - rolled) * old,
        "new_claims": new * old,
        "assumptions": changed * factor(0.03, 2) - (observed + new) * old,
        "rates": changed * (factor(0.05, 2) - factor(0.03, 2)),
    }
    assert list(found) == ["opening", *expected, "risk_adjustment", "closing"]
    assert {step: found[step] for step in expected} == pytest.approx(expected, rel=1e-4)


def test_what_did_not_change_moves_nothing(follow, tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("term,rate\n1,0.01\n10,0.05\n")
    found = steps(follow(OPENING, CLOSING, curve, curve))
    assert found["assumptions"] == found["rates"] == 0
    assert steps(follow(OPENING, CLOSING, 0, 0))["unwind"] == 0


def test_a_new_origin_with_its_own_size_is_no_change_of_assumptions(follow):
    later = book("2026-06-30", {2025: {}, 2026: {}})
    later["origins"][1]["arrivals"] = "500*x"
    found = steps(follow(book("2025-12-31", {2025: {}}), later))
    assert found["new_claims"] == pytest.approx(unpaid(250, 0.5) * factor(0.03), rel=1e-6)
    assert found["assumptions"] == 0


def test_the_prior_does_not_change_the_liability(follow):
    assert (
        follow(OPENING, CLOSING, 0.01, 0.04).liability == reservecli.close(CLOSING, discount=0.04).liability
    )


def test_claims_that_occur_in_an_open_origin_are_new_claims_and_their_payments_are_expected(follow):
    first, second = (book(day, {2025: seen}) for day, seen in (("2025-06-30", {}), ("2025-09-30", {})))
    found = steps(follow(first, second))
    assert found["new_claims"] == pytest.approx(unpaid(30, 0.25) * factor(0.03), rel=1e-5)
    assert found["experience"] == pytest.approx(0, abs=1e-3)

    first["origins"][0]["observed"], second["origins"][0]["observed"] = {"paid": 36}, {"paid": 80}
    compared, reserved = follow(first, second).actual_vs_expected, reservecli.predict(first, horizon=0.25)
    assert compared.expected_on_new_claims == pytest.approx(4 * 30 - unpaid(30, 0.25))
    assert compared.expected == pytest.approx(reserved.prediction + compared.expected_on_new_claims)


def test_specs_without_dates_or_origins_follow_by_their_times(follow):
    bare = {key: OPENING[key] for key in ("arrivals", "delay", "cluster")}
    first, second = ({**bare, "observed": {"time": time, "reported": 100}} for time in (1, 1.37))
    result = follow(first, second)
    assert result.prior.elapsed == pytest.approx(0.37)
    assert steps(result)["expected_payments"] == pytest.approx(unpaid(100, 1.37) - unpaid(100, 1))
    with pytest.raises(reservecli.InputError, match="not earlier"):
        follow(second, first)


def test_a_rolling_horizon_has_its_own_step(follow):
    bare = {
        "arrivals": "30*x",
        "delay": 0,
        "cluster": {"family": "poisson", "development": "5*x"},
        "horizon": 1,
    }
    first, second = ({**bare, "observed": {"time": time, "reported": 30}} for time in (1, 1.25))
    found = steps(follow(first, second, 0, 0))
    assert (found["expected_payments"], found["horizon"]) == pytest.approx((-37.5, 37.5))
    assert found["experience"] == found["assumptions"] == 0


def test_segments_and_origins_may_come_and_go(follow):
    first = [
        book("2025-12-31", reported(y2023=90, y2025=123)),
        book("2025-12-31", reported(y2025=7), name="Hull"),
    ]
    second = [
        book("2026-12-31", reported(y2025=20), name="Cyber"),
        book("2026-12-31", reported(y2024=50, y2025=123)),
    ]
    result = follow(first, second)
    found = steps(result)
    assert found["removed"] == pytest.approx(-(unpaid(90, 4) + unpaid(7, 1)) * factor(0.03), rel=1e-5)
    assert found["added"] == pytest.approx((unpaid(20, 2) + unpaid(50, 3)) * factor(0.03), rel=1e-5)
    assert found["new_claims"] == 0
    assert [each.name for each in result.removed_segments] == ["Hull"]


def test_a_change_of_model_is_a_change_of_assumptions(follow):
    origins = [
        {"origin": year, "level": 480, "observed": {"paid": seen["paid"]}} for year, seen in JANUARY.items()
    ]
    development = [{"start": 1, "end": 2, "factor": 2.3}, {"start": 2, "end": 3, "factor": 1.3}]
    later = {"name": "Motor", "model": "triangle", "valuation": "2026-01-31", "development": development}
    result = follow(OPENING, {**later, "origins": origins})
    assert steps(result)["experience"] == 0
    assert any("cannot be applied" in warning for warning in result.warnings)
    assert result.actual_vs_expected.actual == 29


def test_a_prior_that_this_release_values_differently_is_restated(tmp_path):
    reservecli.close(OPENING, out=tmp_path)
    stored = json.loads((tmp_path / "close.json").read_text())
    for key in ("undiscounted", "discounted", "liability"):
        stored["segments"][0][key] += 5
    (tmp_path / "close.json").write_text(json.dumps(stored | {"checksum": checksum(json.dumps(stored))}))
    found = steps(reservecli.close(CLOSING, prior=tmp_path))
    assert (found["restatement"], found["unwind"]) == pytest.approx((-5, 0))


@settings(max_examples=15)
@given(st.integers(1, 30), typed(1.05, 3), typed(0, 0.1), typed(0, 2), st.booleans())
def test_the_steps_of_a_triangle_always_add_up(
    tmp_path_factory, months, growth, rate, surprise, keeps_oldest
):
    def triangle(day, paid, growth):
        return {
            "model": "triangle",
            "valuation": day,
            "development": [{"start": k, "end": k + 1, "factor": 1 + (growth - 1) / k**2} for k in (1, 2, 3)],
            "tail": 1.04,
            "noise": {"dispersion": 5},
            "mixing": {"cv": 0.2},
            "origins": [
                {"origin": year, "level": 1000, "observed": {"paid": each}} for year, each in paid.items()
            ],
        }

    folder, year, month = tmp_path_factory.mktemp("prior"), 2025 + (5 + months) // 12, (5 + months) % 12 + 1
    paid = {2023: 900, 2024: 700, 2025: 150}
    later = {k: paid.get(k, 0) + 10 * months * surprise for k in range(2024 - keeps_oldest, year + 1)}
    opening = reservecli.close(triangle("2025-06-30", paid, 2), discount=0.04, out=folder)
    result = reservecli.close(triangle(f"{year}-{month}-28", later, growth), discount=rate, prior=folder)
    total = opening.liability + math.fsum(each.amount for each in result.movement[1:-1])
    assert total == pytest.approx(result.liability, rel=1e-10)


def single_payments(day, paid, name="Motor"):
    """With the claims not counted, the payments in any period are Poisson, whatever was paid before."""
    spec = book(day, {year: {"paid": each} for year, each in paid.items()}, name=name)
    spec["cluster"] = {
        "family": "single_payment",
        "development": {**spec["cluster"]["development"], "total": 1},
    }
    return spec


def test_actual_against_expected_places_each_outcome_in_its_law(follow):
    first = single_payments("2025-12-31", {2023: 95, 2024: 75, 2025: 33})
    result = follow(first, single_payments("2026-03-31", {2024: 78, 2025: 60, 2026: 2}), fail_outside=0.9)
    compared, means = (
        result.actual_vs_expected,
        [(unpaid(120, age) - unpaid(120, age + 0.25)) / 4 for age in (2, 1)],
    )
    for outcome, actual, mean in zip(
        [*compared.origins, compared], [3, 27, 30], [*means, sum(means)], strict=True
    ):
        law = stats.poisson(mean)
        assert (outcome.actual, outcome.expected) == pytest.approx((actual, mean))
        assert (outcome.low, outcome.high) == law.interval(0.9)
        assert outcome.percentile == pytest.approx(law.cdf(actual) - law.pmf(actual) / 2)
        assert outcome.outside == (not law.ppf(0.05) <= actual <= law.ppf(0.95))
    assert any("leaves out 2023" in warning for warning in result.warnings)


@pytest.mark.parametrize(("beyond", "outside"), [(0, False), (1, True)])
@pytest.mark.parametrize("end", [0, 1])
def test_a_total_of_fixed_sizes_is_inside_at_the_very_end_of_its_range(follow, end, beyond, outside):
    def sized(day, count, name):
        spec = single_payments(day, {2025: count * 1250.5}, name)
        spec["cluster"]["size"] = {"law": "fixed", "value": 1250.5}
        return spec

    law = stats.poisson(2 * (unpaid(120, 1) - unpaid(120, 1.25)) / 4)
    count = law.interval(0.9)[end] + beyond * (2 * end - 1)
    first = [sized("2025-12-31", 33, name) for name in "AB"]
    second = [sized("2026-03-31", 33 + count - 5, "A"), sized("2026-03-31", 33 + 5, "B")]
    assert follow(first, second, 0, 0, fail_outside=0.9).actual_vs_expected.outside == outside


def test_the_total_of_several_segments_takes_them_as_independent(follow):
    first = [single_payments("2025-12-31", {2025: 33}, name) for name in "ABC"]
    second = [single_payments("2026-03-31", {2025: 50}, name) for name in "cba"]
    compared, law = (
        follow(first, second).actual_vs_expected,
        stats.poisson(3 * (unpaid(120, 1) - unpaid(120, 1.25)) / 4),
    )
    assert (compared.low, compared.high) == law.interval(0.95)
    assert compared.percentile == pytest.approx(law.cdf(51) - law.pmf(51) / 2, abs=1e-4)
