import pytest

import reservecli
from tests.closing.books import CLOSING, OPENING

NAMES = ["=1+1", "<b>", "</pre><script>document.title='run'</script>", "<r>&</r>"]


@pytest.fixture(scope="session")
def pack(tmp_path_factory):
    """A close with a prior and a curve, whose segments have names that a careless writer would obey."""
    folder = tmp_path_factory.mktemp("pack")
    (folder / "curve.csv").write_text("term,rate\n1,0.02\n5,0.04\n")
    reservecli.close([{**OPENING, "name": name} for name in [*NAMES[:3], "Gone"]], out=folder / "prior")
    specs = [{**CLOSING, "name": name} for name in NAMES]
    return folder, reservecli.close(specs, out=folder, discount=folder / "curve.csv", prior=folder / "prior")
