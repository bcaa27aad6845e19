import csv
import hashlib
import io
from pathlib import Path

import polars as pl
import pytest

import reservecli

SAMPLE = Path(__file__).parents[2] / "sample_data" / "claims.csv"
CLOSE = ("--valuation", "2025-12-31")
SEGMENTS = ["liability", "motor", "property"]


@pytest.fixture
def thin(tmp_path):
    """The sample's liability claims, and a segment of one claim that sorts before them."""
    rows = pl.read_csv(SAMPLE).filter((pl.col("segment") == "liability") | (pl.col("claim") == 1))
    rows.with_columns(pl.col("segment").replace("motor", "aviation")).write_csv(tmp_path / "thin.csv")
    return "thin.csv"


def test_a_fit_pipes_into_predict_and_finds_the_true_reserve(cli):
    fitted = cli("fit", SAMPLE, *CLOSE, "--by", "segment")
    found = cli("predict", "-", "--format", "json", stdin=fitted.stdout)
    assert (fitted.returncode, found.returncode, found.stderr) == (0, 0, "")
    assert [each["name"] for each in found.json] == SEGMENTS
    truths = {spec.body.name: spec for spec in reservecli.load_all(SAMPLE.with_suffix(".yaml"))}
    for each in found.json:
        settings = {"valuation": "2025-12-31", "origins": truths[each["name"]].document.get("origins")[:-1]}
        truth = reservecli.predict(truths[each["name"]], set=settings)
        assert abs(each["prediction"] - truth.prediction) < 2 * each["std"]
        assert each["variance"] == pytest.approx(each["process_variance"] + each["estimation_variance"])


def test_the_spec_records_its_data_and_options_and_says_what_was_chosen(cli):
    done = cli("fit", SAMPLE, *CLOSE, "--tail", "1.05", "--format", "json")
    (spec,) = done.json
    assert spec["version"] == 1
    assert spec["fitted"]["sha256"] == hashlib.sha256(SAMPLE.read_bytes()).hexdigest()
    assert spec["fitted"]["options"] == {"valuation": "2025-12-31", "tail": "1.05"}
    assert "Read 6,316 rows" in done.stderr
    assert "weibull development" in done.stderr
    assert "Tail: factor 1.05" in done.stderr


def test_all_cores_give_the_bytes_of_one(reserve):
    specs = reservecli.fit(SAMPLE, valuation="2025-12-31", by="segment")
    assert reserve("fit", SAMPLE, *CLOSE, "--by", "segment").stdout == "".join(
        f"---\n{spec}" for spec in specs
    )


def test_a_thin_segment_is_named_and_the_rest_go_on(cli, thin):
    done = cli("fit", thin, *CLOSE, "--by", "segment", "--format", "csv")
    assert done.returncode == 2
    assert "aviation" in (line := next(each for each in done.stderr.splitlines() if "too thin" in each))
    assert "1 claim with a payment" in line
    assert {row["name"] for row in csv.DictReader(io.StringIO(done.stdout))} == {"liability"}


def test_a_file_is_not_replaced_by_one_that_lacks_a_segment(cli, thin, tmp_path):
    (tmp_path / "book.yaml").write_text("last month's")
    done = cli("fit", thin, *CLOSE, "--by", "segment", "-o", "book.yaml")
    assert done.returncode == 2
    assert (tmp_path / "book.yaml").read_text() == "last month's"


def test_each_segment_rolls_forward_on_the_spec_of_its_name(cli, thin):
    old = cli("fit", thin, *CLOSE, "--by", "segment").stdout
    done = cli("fit", SAMPLE, "--by", "segment", "--assumptions", "-", "--format", "json", stdin=old)
    assert [(each["name"], each["valuation"]) for each in done.json] == [("liability", "2026-03-31")]
    assert done.stderr.count("no spec of this name") == 2


def test_the_plot_has_the_fit_and_three_kinds_of_residual(cli, tmp_path):
    assert cli("fit", SAMPLE, *CLOSE, "--plot", "fit.svg").returncode == 0
    picture = (tmp_path / "fit.svg").read_text()
    for title in ("Claims reported", "Amount paid", "by origin", "by age", "by calendar period"):
        assert title in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tail", "105"], "For 5% more, write 1.05"),
        (["--tail", "0.9"], "a factor from 1"),
        (["--model", "clustr"], "cluster"),
        (["--model", "credibility"], "needs a panel of counts"),
        (["--process", "polya"], "belongs to --model credibility"),
        (["--assumptions", SAMPLE.with_suffix(".yaml")], "--by"),
        (["--assumptions", SAMPLE.with_suffix(".yaml"), "--tail", "none"], "Drop one"),
    ],
)
def test_options_that_cannot_be_met_are_refused(cli, options, message):
    done = cli("fit", SAMPLE, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_closed_pipe_does_not_hide_a_segment_that_failed(cli, thin, monkeypatch):
    def closed(*_):
        raise BrokenPipeError

    monkeypatch.setattr("reservecli.cli.output.write", closed)
    assert cli("fit", thin, *CLOSE, "--by", "segment").returncode == 2


def test_the_readers_warnings_are_among_those_of_the_fitted_spec():
    spec = reservecli.fit(SAMPLE, valuation="2026-12-31", model="triangle")
    assert "Check that the extract is complete" in spec.warnings[0]


RESERVED = SAMPLE.with_name("claims-with-reserves.csv")


@pytest.mark.parametrize(
    ("data", "name"), [(RESERVED, "open.csv"), (SAMPLE, "open.parquet"), (RESERVED, "a.xlsx")]
)
def test_the_claims_add_up_to_the_reserve_for_reported_claims(cli, tmp_path, data, name):
    fitted = cli("fit", data, *CLOSE, "--claims", name)
    (found,) = cli("predict", "-", "--format", "json", stdin=fitted.stdout).json
    read = {"csv": pl.read_csv, "parquet": pl.read_parquet, "xlsx": pl.read_excel}[name.split(".")[1]]
    claims = read(tmp_path / name)
    assert claims["prediction"].sum() == pytest.approx(found["rbns"]["prediction"])
    assert claims["std"].min() > 0
    if data == RESERVED:
        latest = pl.read_csv(data).group_by("claim").last().filter(pl.col("outstanding") > 0)
        assert sorted(claims["claim"].cast(int)) == sorted(latest["claim"])
        assert claims["beyond_case"].sum() == pytest.approx(
            claims["prediction"].sum() - latest["outstanding"].sum()
        )


@pytest.mark.parametrize(
    ("options", "problem"),
    [(["open.txt"], "must end in .csv"), (["open.csv", "--model", "triangle"], "the cluster model")],
)
def test_claims_that_cannot_be_written_are_refused(cli, options, problem):
    done = cli("fit", RESERVED, *CLOSE, "--claims", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert problem in " ".join(done.stderr.split())
