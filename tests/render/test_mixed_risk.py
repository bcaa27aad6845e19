import csv
import io
import json

import pytest

from tests.predictors.mixed_risk.books import OBSERVED, book, gamma, history, law, pareto, table


def test_the_table_fits_a_terminal_and_says_what_is_infinite(cli):
    spec = book(size=pareto(0.9, 1e9), band=[1e6, "inf"], threshold=1e7, quantiles=[0.9])
    run = cli("predict", "-", stdin=json.dumps(spec))
    lines = run.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert all("infinite" in line for line in lines if line.startswith(("Total", "Next", "First claim")))
    assert "infinite" in run.stderr


@pytest.mark.parametrize("information", OBSERVED)
def test_csv_has_the_figures_of_json(cli, information):
    text = json.dumps(book(observed=OBSERVED[information]))
    (result,) = cli("predict", "-", "--format", "json", stdin=text).json
    (row,) = csv.DictReader(io.StringIO(cli("predict", "-", "--format", "csv", stdin=text).stdout))
    assert result["next_claim"] == {"prediction": float(row["next_claim_prediction"])}
    assert result["structure"]["a"]["mean"] == float(row["structure_a_mean"])
    assert result["variance"] == (float(row["variance"]) if row["variance"] else None)


def test_a_sweep_moves_a_prior(cli):
    run = cli("sweep", "-", "--over", "structure.a.shape=2:4", "--format", "json", stdin=json.dumps(book()))
    assert [each["prediction"] for each in run.json] == pytest.approx([200, 225, 250])


def test_check_says_which_kind_of_process_it_is(cli):
    assert "mixed Markovian" in cli("check", "-", stdin=json.dumps(book("a + n"))).stdout


@pytest.mark.parametrize(
    "spec",
    [
        book(observed=history(400), band=[50, 200]),
        book("a*b", structure={"a": gamma(3, 1.5), "b": table([1, 2], [0.5, 0.5])}),
        book(
            size=law("exponential", mean="100 + x"),
            structure={"a": table([2], [1])},
            observed={"amounts": [5]},
        ),
    ],
)
def test_the_plot_has_its_three_parts(cli, tmp_path, spec):
    assert cli("predict", "-", "--plot", "plot.svg", stdin=json.dumps(spec)).returncode == 0
    picture = (tmp_path / "plot.svg").read_text()
    assert all(title in picture for title in ("prior and posterior", "Filtered intensity", "Filtered size"))


def test_json_and_csv_keep_their_released_fields(cli):
    text = json.dumps(book(threshold=100, quantiles=[0.9]))
    (result,) = cli("predict", "-", "--format", "json", stdin=text).json
    header = cli("predict", "-", "--format", "csv", stdin=text).stdout.partition("\n")[0].split(",")
    moments = "prediction variance std"
    first = f"probability {moments} exceedance stop_loss"
    for found, names in [
        (result, f"schema model name period horizon band threshold {moments} claims rate warnings"),
        (result["observed"], "information time claims total"),
        (result["structure"]["a"], "mean std prior_mean prior_std"),
        (result["first_claim"], first),
        (result["first_claim"]["quantiles"][0], "level value tvar"),
        (header, f"name model time observed_claims horizon {moments} claims rate structure_a_std"),
        (header, " ".join(f"first_claim_{name}" for name in f"{first} quantile_0.9 tvar_0.9".split())),
    ]:
        assert set(names.split()) <= set(found)
