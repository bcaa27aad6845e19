import numpy as np
from pytest import approx

from reservecli.data.triangle import Triangle
from reservecli.reviewing.methods import cross_check

PAID = [[100, 150, 165], [200, 300, np.nan], [300, np.nan, np.nan]]


def test_paid_alone_has_only_its_chain_ladder():
    (ladder,) = cross_check(Triangle.of(PAID))
    assert (ladder.title, list(ladder.ultimates)) == ("Chain ladder, paid", approx([165, 330, 495]))


def test_cape_cod_spreads_one_loss_ratio_over_what_is_still_to_come():
    _, cape_cod = cross_check(Triangle.of(PAID, exposure=[330, 440, 660]))
    ratio = (165 + 300 + 300) / (330 + 440 / 1.1 + 660 / 1.65)
    assert cape_cod.ultimates == approx([165, 300 + 40 * ratio, 300 + 260 * ratio])
