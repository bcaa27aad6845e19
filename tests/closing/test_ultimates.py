from pathlib import Path

import pytest

import reservecli
from tests.closing.books import CLOSING, INCURRED, OPENING, PAID, PREMIUM, ladder, selected, steps

RELEASED = Path(__file__).with_name("stored") / "close-version-1.json"


def ultimates(rows):
    return [row[-1] * ladder(rows)[len(row) - 1] for row in rows]


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """Closes at three year ends, each the prior of the next."""
    folder, closes = tmp_path_factory.mktemp("chain"), {}
    for year in (2023, 2024, 2025):
        prior = folder if closes else None
        closes[year] = reservecli.close(selected(year), discount=0.03, prior=prior, out=folder, force=True)
    return closes


def test_each_origin_has_its_ultimate_case_reserves_and_loss_ratio(chain):
    result, expected = chain[2025], ultimates(PAID)
    for each, ultimate, paid, incurred, premium in zip(
        result.segments[0].origins, expected, PAID, INCURRED, PREMIUM, strict=True
    ):
        found = each.paid, each.case_reserves, each.beyond_case, each.ultimate, each.loss_ratio
        case = incurred[-1] - paid[-1]
        assert found == pytest.approx((paid[-1], case, ultimate - incurred[-1], ultimate, ultimate / premium))
    assert (result.ultimate, result.loss_ratio) == pytest.approx(
        (sum(expected), sum(expected) / sum(PREMIUM))
    )
    assert result.paid + result.case_reserves + result.beyond_case == pytest.approx(result.ultimate)


def test_prior_years_develop_by_the_change_in_their_ultimates(chain):
    then = ultimates(selected(2024)["triangle"]["paid"])
    assert [each.prior_ultimate for each in chain[2025].segments[0].origins] == pytest.approx([*then, None])
    assert chain[2025].prior_year_development == pytest.approx(sum(ultimates(PAID)[:4]) - sum(then))
    assert chain[2023].prior_year_development is None


def test_an_origin_of_this_year_is_no_prior_year(tmp_path):
    reservecli.close(CLOSING, out=tmp_path)
    segment = reservecli.close(CLOSING | {"valuation": "2026-02-28"}, prior=tmp_path).segments[0]
    changes = [each.ultimate - each.prior_ultimate for each in segment.origins]
    assert [each.prior_year_development for each in segment.origins] == [*changes[:2], None]
    assert segment.prior_year_development == pytest.approx(sum(changes[:2]))


def test_the_table_holds_what_the_chain_of_closes_booked_and_reconstructs_the_rest(chain):
    table, growth = chain[2025].claims_development, ladder(INCURRED)
    for row, year in enumerate(table.origins):
        assert year.booked == tuple(2021 + row + k >= 2023 for k in range(5 - row))
        for k, estimate in enumerate(year.estimates):
            if year.booked[k]:
                expected = ultimates(selected(2021 + row + k)["triangle"]["paid"])[row]
            else:
                expected = year.ultimate * INCURRED[row][k] * growth[k] / ultimates(INCURRED)[row]
            assert estimate == pytest.approx(expected)
    unpaid = sum(year.ultimate - year.paid for year in table.origins)
    assert (unpaid, table.other) == (pytest.approx(chain[2025].undiscounted), 0)


def test_a_pack_of_the_first_release_starts_the_chain_and_an_interim_close_hands_it_on(tmp_path):
    booked = reservecli.close(OPENING).segments[0].origins
    reservecli.close(CLOSING, prior=RELEASED, out=tmp_path)
    table = reservecli.close(CLOSING | {"valuation": "2026-02-28"}, prior=tmp_path).claims_development
    assert [year.booked for year in table.origins] == [(False, True), (True,), ()]
    assert [year.estimates[-1] for year in table.origins[:2]] == pytest.approx([o.ultimate for o in booked])
    assert table.origins[0].estimates[0] is None


def test_short_origins_are_gathered_in_ten_years_and_the_rest_is_reconciled():
    labels = [f"{year}Q{quarter}" for year in range(2014, 2026) for quarter in (1, 2, 3, 4)][:-2]
    spec = {
        "model": "triangle",
        "valuation": "2025-06-30",
        "period": "quarter",
        "development": [{"start": 1, "end": 60, "factor": 3}],
        "origins": [{"origin": label, "level": 100, "observed": {"paid": 40}} for label in labels],
    }
    result = reservecli.close([spec | {"name": "A"}, spec | {"name": "B"}])
    table = result.claims_development
    assert [(year.origin, year.paid) for year in table.origins[::9]] == [("2016", 320), ("2025", 160)]
    assert table.other == pytest.approx(2 * sum(o.undiscounted for o in result.segments[0].origins[:8]))
    assert sum(y.ultimate - y.paid for y in table.origins) + table.other == pytest.approx(result.undiscounted)


def test_the_movement_tells_changed_selections_from_experience(tmp_path):
    reservecli.close(selected(2024), out=tmp_path)
    typed = selected(2025, select=[{"origins": [2023], "ultimate": 1200, "reason": "A claim in court"}])
    same, changed = (reservecli.close(each, prior=tmp_path) for each in (selected(2025), typed))
    assert steps(same)["assumptions"] == pytest.approx(0, abs=1e-9)
    assert steps(changed)["assumptions"] == pytest.approx(1200 - ultimates(PAID)[2])
    assert steps(changed)["experience"] == pytest.approx(steps(same)["experience"])
    paid = same.actual_vs_expected
    assert steps(same)["experience"] + paid.actual - paid.expected == pytest.approx(
        same.prior_year_development
    )


def test_incurred_alone_is_refused():
    spec = selected(2025)
    del spec["triangle"]["paid"]
    with pytest.raises(reservecli.InputError, match="incurred amounts alone"):
        reservecli.close(spec)
