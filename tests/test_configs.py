import pytest

import reservecli
from reservecli.api.example import examples

# So that `reserve example` lists each on one line of 80 columns.
LONGEST_NAME, LONGEST_TITLE = 22, 54


@pytest.mark.parametrize("name", examples())
def test_every_example_has_a_title_and_predicts(name):
    text = reservecli.example(name)
    title = text.partition("\n")[0]
    assert title.startswith("# ") and len(title[2:]) <= LONGEST_TITLE and len(name) <= LONGEST_NAME
    for spec in reservecli.load_all(text):
        assert reservecli.predict(spec).prediction > 0
