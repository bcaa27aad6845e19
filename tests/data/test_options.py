from datetime import date, datetime

import pytest

from reservecli.data.options import read_options
from reservecli.errors import InputError


def test_the_stated_options_read_back_as_themselves():
    options = read_options(
        valuation=datetime(2024, 6, 30, 12), period="Quarterly", year_end="6-30", cumulative=False,
        decimal="comma", columns={"Paid on": "A=B"}, by="line",
    )  # fmt: skip
    assert (options.valuation, options.period, options.columns) == (
        date(2024, 6, 30),
        3,
        (("paid_on", "A=B"),),
    )
    assert read_options(**options.stated()) == options


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"valuation": "31/12/2024"}, "--valuation"),
        ({"period": "week"}, "--period"),
        ({"year_end": "06-15"}, "--year-end"),
        ({"decimal": ";"}, "--decimal"),
        ({"encoding": "rot13"}, "--encoding"),
        ({"columns": ["amount"]}, "ROLE=HEADER"),
        ({"columns": ["ocurred=A"]}, "Did you mean 'occurred'"),
        ({"columns": ["amount=A", "amount=B"]}, "two headers"),
        ({"valuaton": "2024-12-31"}, "Did you mean 'valuation'"),
    ],
)
def test_a_bad_option_is_named(given, words):
    with pytest.raises(InputError, match=words):
        read_options(**given)
