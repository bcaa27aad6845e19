"""What a release wrote still opens, and gives the figures that it gave then.

Each folder is named for the commit that wrote it from configs/ and sample_data/. None may be written again.
"""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# Another NumPy or processor may end a search for a quantile elsewhere within its stated accuracy.
TOLERANCE = 1e-6
# Of the run, not of the figures.
INCIDENTAL = {"warnings", "release", "checksum", "inputs"}


def differences(then, now, path=""):
    """Where a later result has lost or changed a field. It may have gained any."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then.keys() - INCIDENTAL:
            yield from differences(then[key], now.get(key, "missing"), f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}.{place}")
    elif now != (pytest.approx(then, rel=TOLERANCE, abs=1e-9) if isinstance(then, float) else then):
        yield f"{path} was {then} and is {now}"


@pytest.mark.parametrize("spec", sorted(HERE.glob("*/*.yaml")), ids=lambda path: path.stem)
def test_a_stored_spec_keeps_its_figures(cli, spec):
    then = [json.loads(line) for line in spec.with_suffix(".jsonl").read_text().splitlines()]
    now = cli("predict", spec, "--quantiles", "0.75,0.995", "--format", "json").json
    assert list(differences(then, now)) == []


@pytest.mark.parametrize("pack", sorted(HERE.glob("*/close.json")), ids=lambda path: path.parent.name)
def test_a_stored_close_keeps_its_figures_and_opens_the_next(cli, pack):
    then, spec = json.loads(pack.read_text()), pack.with_name("fitted-triangles.yaml")
    (now,) = cli("close", spec, "--discount", "0.03", "--out", "same", "--format", "json").json
    assert list(differences(then, now)) == []

    data = HERE.parent.parent / "sample_data/triangles.csv"
    assert cli("fit", data, "--by", "line", "--assumptions", spec, "-o", "next.yaml").returncode == 0
    (later,) = cli("close", "next.yaml", "--prior", pack, "--out", "next", "--format", "json").json
    assert later["movement"][0] == {"step": "opening", "amount": pytest.approx(then["liability"])}
