from pathlib import Path

import pytest

import reservecli

STORED = Path(__file__).parent / "stored" / "version-1.yaml"


def test_a_spec_stored_by_version_1_still_gives_its_figures():
    found = reservecli.predict(STORED, quantiles=[0.995])
    assert (found.prediction, found.std) == pytest.approx((5056664.77, 907959.58))
    assert (found.ibnr.prediction, found.ibnr.claims) == pytest.approx((801753.70, 105.20723))
    assert found.quantiles[0].value == pytest.approx(8454286.80)
