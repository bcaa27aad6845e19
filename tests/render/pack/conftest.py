import pytest

import reservecli
from tests.closing.books import CLOSING, OPENING, selected

NAMES = ["=1+1", "<b>", "</pre><script>document.title='run'</script>", "<r>&</r>"]


@pytest.fixture(scope="session")
def pack(tmp_path_factory):
    """A close with a prior and a curve, whose segments have names that a careless writer would obey."""
    folder = tmp_path_factory.mktemp("pack")
    (folder / "curve.csv").write_text("term,rate\n1,0.02\n5,0.04\n")
    reservecli.close([{**OPENING, "name": name} for name in [*NAMES[:3], "Gone"]], out=folder / "prior")
    specs = [{**CLOSING, "name": name} for name in NAMES]
    return folder, reservecli.close(specs, out=folder, discount=folder / "curve.csv", prior=folder / "prior")


@pytest.fixture(scope="session")
def selected_pack(tmp_path_factory):
    """Two segments of selections with case reserves, a prior, a matrix and a risk margin."""
    folder = tmp_path_factory.mktemp("selected")
    (folder / "ranks.csv").write_text(",Motor,Fire\nMotor,1\nFire,0.4,1\n")
    reservecli.close([selected(2024), selected(2024, name="Fire")], out=folder, correlation=0.25)
    fire = selected(2025, name="Fire", select=[{"origins": [2023], "ultimate": 1200, "reason": "In court"}])
    options = {"correlation": folder / "ranks.csv", "cost_of_capital": 0.06, "discount": 0.03}
    return folder, reservecli.close([selected(2025), fire], out=folder, prior=folder, force=True, **options)
