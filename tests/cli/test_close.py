import csv
import hashlib
import json
import shutil

import pytest

import reservecli
from tests.closing.books import CLOSING, JANUARY, OPENING, book, selected

PACK = ["close.json", "close.xlsx", "report.html"]
STEPS = (
    "opening restatement expected_payments unwind removed experience new_claims added horizon assumptions "
    "rates risk_adjustment closing"
)


@pytest.fixture(scope="module")
def prior(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prior")
    reservecli.close(OPENING, out=folder, discount=0.03)
    return folder


@pytest.fixture
def specs(tmp_path, prior):
    (tmp_path / "january.yaml").write_text(json.dumps(CLOSING))
    shutil.copytree(prior, tmp_path / "prior")
    return tmp_path


def test_the_same_inputs_give_the_same_bytes_and_their_hashes(reserve, cli, specs):
    (specs / "curve.csv").write_text("term,rate\n1,0.02\n5,0.04\n")
    options = "--discount", "curve.csv", "--prior", "prior/close.json", "--format", "json"
    runs = [
        run("close", "-", "--out", out, *options, stdin=json.dumps(CLOSING))
        for run, out in ((reserve, "a"), (cli, "b"))
    ]
    assert [(specs / "a" / name).read_bytes() for name in PACK] == [
        (specs / "b" / name).read_bytes() for name in PACK
    ]
    stored = json.loads((specs / "a/close.json").read_text())
    assert runs[0].json == [stored]
    files = ["january.yaml", "curve.csv", "prior/close.json"]
    assert [each["sha256"] for each in stored["inputs"]] == [
        hashlib.sha256((specs / f).read_bytes()).hexdigest() for f in files
    ]
    assert (stored["version"], stored["release"]) == (1, reservecli.__version__)
    assert reservecli.predict(stored["segments"][0]["spec"]).prediction == pytest.approx(
        stored["undiscounted"]
    )


@pytest.mark.parametrize(("paid", "code"), [(150, 0), (190, 3), (131, 3)])
def test_a_surprise_exits_3_and_the_pack_is_still_written(cli, specs, paid, code):
    spec = book("2026-01-31", JANUARY | {2025: {"paid": paid, "reported": 123}})
    run = cli(
        "close", "-", "--out", "pack", "--prior", "prior", "--fail-outside", "0.99", stdin=json.dumps(spec)
    )
    assert run.returncode == code
    assert ("outside the 99% range" in run.stderr) == bool(code)
    assert sorted(each.name for each in (specs / "pack").iterdir()) == sorted([*PACK, "prior-close.json"])
    assert max(map(len, run.stdout.splitlines())) <= 80


def test_csv_has_a_row_to_book_for_each_segment(cli, specs):
    text = "\n".join(json.dumps({**CLOSING, "name": name}) for name in ("Motor", "=1+1"))
    run = cli("close", "-", "--out", "pack", "--prior", "prior", "--format", "csv", stdin=text)
    motor, other, total = csv.DictReader(run.stdout.splitlines())
    assert set(motor) >= {
        *("name", "row", "valuation", "undiscounted", "discounted", "risk_adjustment", "liability"),
        *("actual", "expected", "low", "high", "percentile"),
        *(f"movement_{step}" for step in STEPS.split()),
    }
    assert (other["name"], total["row"]) == ("'=1+1", "total")
    assert float(total["liability"]) == pytest.approx(2 * float(motor["movement_closing"]))


def test_bad_input_exits_2_and_leaves_the_pack(cli, specs):
    before = (specs / "prior/close.json").read_bytes()
    for options, advice in ((["--discount", "3", "--force"], "0.03 or 3%"), ([], "--force")):
        run = cli("close", "january.yaml", "--out", "prior", *options)
        assert (run.returncode, run.stdout, advice in run.stderr) == (2, "", True)
    assert (specs / "prior/close.json").read_bytes() == before


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (OPENING, {"prior": "prior"}, "prior/close.json: is valued at 2025-12-31, which is not earlier"),
        (CLOSING, {"prior": "prior/close.xlsx"}, "not a close.json"),
        (CLOSING, {"prior": "none.json"}, "none.json: cannot be read"),
        (CLOSING, {"discount": "none.csv"}, "neither a rate nor a file"),
        (CLOSING, {"discount": "january.yaml"}, "january.yaml: is not a spot curve"),
        (CLOSING, {"discount": "0,03"}, "comma"),
        (CLOSING, {"discount": float("nan")}, "not a number"),
        (CLOSING, {"discount": -0.5}, "-0.005"),
        (CLOSING, {"confidence": 75}, "write 0.75"),
        (CLOSING, {"confidence": 1}, "--confidence: must be"),
        ("-", {"prior": "-"}, "only once"),
        ([], {}, "from 1 to 2,000 segments"),
        (CLOSING, {"step": "week"}, "--step"),
        (CLOSING, {"fail_outside": 0.99}, "Add --prior"),
        (book("2026-01-31", {2026: {}}), {"fail_outside": 0.99, "prior": "prior"}, "nothing to compare"),
        ([CLOSING, CLOSING], {}, "names two segments"),
        ([CLOSING, {**OPENING, "name": "Hull"}], {}, "one valuation date"),
        ({**CLOSING, "origins": [{"origin": 2025, "horizon": 1}]}, {}, "one horizon"),
        (
            reservecli.load(
                {
                    "model": "credibility",
                    "process": {"family": "ear1", "mean": 2, "rho": 0.6},
                    "observed": {"counts": [1]},
                }
            ),
            {},
            "no payments to run off",
        ),
    ],
)
def test_bad_input_says_what_to_change_and_writes_nothing(specs, monkeypatch, given, options, message):
    monkeypatch.chdir(specs)
    with pytest.raises(reservecli.InputError, match=message):
        reservecli.close(given, out="pack", **options)
    assert not (specs / "pack").exists()


def test_the_table_and_the_csv_show_diversification_capital_and_ultimates(cli, tmp_path):
    both = json.dumps([selected(2025), selected(2025, name="Fire")])
    options = "close", "-", "--out", "pack", "--force", "--correlation", "25%", "--cost-of-capital", "0.06"
    table = cli(*options, stdin=both).stdout
    stored = json.loads((tmp_path / "pack/close.json").read_text())
    figures = {key: stored[key] for key in ("diversification", "risk_margin", "beyond_case", "ultimate")}
    figures["one_year_capital"] = stored["one_year"]["capital"]
    assert all(f"{value:,.1f}" in table for value in figures.values())
    assert max(map(len, table.splitlines())) <= 80
    total = list(csv.DictReader(cli(*options, "--format", "csv", stdin=both).stdout.splitlines()))[-1]
    assert {key: float(total[key]) for key in figures} == figures
