import numpy as np
import pytest

from reservecli.classical.bornhuetter_ferguson import benktander, bornhuetter_ferguson
from reservecli.classical.cape_cod import loss_ratios
from reservecli.classical.development import Links
from reservecli.classical.mack import mack
from reservecli.classical.munich import MunichSide, munich
from reservecli.classical.tails import tail_factors
from tests.classical.published import MUNICH_INCURRED, MUNICH_PAID, TAYLOR_ASHE

LINKS = Links.of(np.array([[10, 50], [20, 22], [10, 20], [30, 90], [40, 60], [10, np.nan]]))


def test_averages_by_hand():
    assert LINKS.factors() == pytest.approx([242 / 110])
    assert LINKS.factors("simple") == pytest.approx([(5 + 1.1 + 2 + 3 + 1.5) / 5])
    assert LINKS.last(2).factors() == pytest.approx([150 / 70])
    assert LINKS.without_high_low().factors() == pytest.approx([170 / 80])
    assert LINKS.last(3).without_high_low().factors() == pytest.approx([2])
    assert LINKS.last(2).without_high_low().factors() == pytest.approx([150 / 70])


def test_of_equal_ratios_two_are_dropped():
    assert Links.of(np.array([[1.0, 2], [2, 4], [3, 6]])).without_high_low().used.sum() == 1


def test_benktander_gives_the_chain_ladder_a_credibility_of_the_share_developed():
    latest, developed, expected = np.array([55.0]), np.array([0.4]), np.array([90.0])
    assert bornhuetter_ferguson(latest, developed, expected) == pytest.approx([109])
    assert benktander(latest, developed, expected) == pytest.approx([0.4 * 55 / 0.4 + 0.6 * 109])


def test_cape_cod_recovers_a_trend_and_with_full_decay_is_the_chain_ladder():
    developed, exposure = np.array([1, 0.8, 0.3]), np.array([100.0, 150, 120])
    ratios = 0.6 * 1.05 ** np.arange(3)
    latest = ratios * exposure * developed
    assert loss_ratios(latest, developed, exposure, 0.7, 0.05) == pytest.approx(ratios)
    assert loss_ratios(latest, developed, exposure, decay=0.0) == pytest.approx(ratios)


@pytest.mark.parametrize(
    ("curve", "shape"), [("exponential", lambda k: 0.6**k), ("inverse_power", lambda k: k**-2)]
)
def test_a_tail_carries_on_an_exact_curve(curve, shape):
    factors = 1 + 2 * shape(np.arange(1.0, 107))
    given = np.where(np.arange(6) == 3, 0.99, factors[:6])
    assert tail_factors(given, curve) == pytest.approx(factors[6:])
    assert tail_factors(given[::-1], curve) is None


def test_quarg_and_macks_published_example():
    sides = MunichSide.of(MUNICH_PAID), MunichSide.of(MUNICH_INCURRED)
    for side in sides:
        side.variances[-1] = 0.1**2  # Their choice, in place of Mack's rule.
    found = munich(*sides)
    assert (round(found.paid_slope, 2), round(found.incurred_slope, 2)) == (0.64, 0.44)
    assert found.paid[:, -1] == pytest.approx([2131, 2383, 4597, 6119, 4937, 4656, 7549], abs=1)
    assert found.incurred[:, -1] == pytest.approx([2174, 2444, 4629, 6176, 4950, 4665, 7650], abs=1)


def test_munich_is_the_chain_ladder_where_incurred_tells_nothing_new():
    found = munich(MunichSide.of(TAYLOR_ASHE), MunichSide.of(1.1 * TAYLOR_ASHE))
    assert found.paid == pytest.approx(mack(TAYLOR_ASHE).completed)
