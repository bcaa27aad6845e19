import pytest

import reservecli
from reservecli.errors import InputError
from tests.predictors.selected.books import edited, fitted, saved

LADDER = {"methods": {"cl": {"method": "chain_ladder"}}, "select": None, "patterns": None}


def tried(path, **options):
    return reservecli.backtest(path, cumulative=True, holdout=2, **options)


@pytest.mark.parametrize("months", [84, 81])
def test_selecting_a_baseline_scores_as_that_baseline_beside_our_model(tmp_path, months):
    spec, ours = fitted(path := saved(tmp_path, months)), tried(path)
    for field, method in [
        ("chain_ladder", {"method": "chain_ladder"}),
        ("cape_cod", {"method": "cape_cod"}),
        ("incurred_chain_ladder", {"method": "chain_ladder", "basis": "incurred"}),
    ]:
        found = tried(path, assumptions=edited(spec, **LADDER | {"methods": {"m": method}}))
        for trial, own in zip(found.trials, ours.trials, strict=True):
            assert trial.prediction == pytest.approx(
                getattr(own, field), rel=0.01 if field == "cape_cod" else 1e-9
            )
            assert trial.own_model == pytest.approx(own.prediction)
            assert trial.prediction == pytest.approx(trial.actual, rel=0.1)


def test_typed_figures_and_later_exclusions_do_not_leak_in(tmp_path):
    spec = fitted(path := saved(tmp_path))

    def choices(scale):
        return edited(
            spec,
            patterns={
                "paid": {"factors": {12: 3 * scale}, "exclude": [{"origin": 2023, "age": 12}][: scale - 1]}
            },
            methods={"bf": {"method": "bornhuetter_ferguson", "loss_ratio": 0.5 * scale}},
            select=[{"origins": [2022], "ultimate": 8000 * scale}],
        )

    low, high = (tried(path, assumptions=choices(scale)) for scale in (1, 2))
    assert low.trials == high.trials
    assert low.trials[0].prediction == pytest.approx(low.trials[0].cape_cod)
    assert len([each for each in low.warnings if "hindsight" in each]) == 3


def test_weights_go_by_age_and_rules_are_kept(tmp_path):
    spec = fitted(path := saved(tmp_path))
    select = [{"origins": "all", "weights": {"paid_cl": 1}}, {"origins": 2024, "weights": {"paid_cc": 1}}]
    *older, youngest = tried(path, assumptions=edited(spec, select=select, patterns=None)).trials[1].origins
    assert (youngest.origin, youngest.prediction) == ("2022", pytest.approx(youngest.cape_cod))
    assert older[-1].prediction == pytest.approx(older[-1].chain_ladder)

    paid = spec.body.triangle.paid
    latest = tried(path, assumptions=edited(spec, **LADDER | {"patterns": {"paid": {"last": 1}}}))
    assert latest.trials[0].origins[-1].prediction == pytest.approx(
        paid[5][0] * (paid[4][1] / paid[4][0] - 1)
    )


def test_figures_that_were_typed_by_then_are_kept(tmp_path):
    old = edited(fitted(saved(tmp_path, 72)), **LADDER | {"patterns": {"paid": {"factors": {12: 5}}}})
    then, earlier = (trial.origins[-1] for trial in tried(saved(tmp_path), assumptions=old).trials)
    assert then.prediction == pytest.approx(4 * reservecli.load(old).body.triangle.paid[-1][0])
    assert earlier.prediction == pytest.approx(earlier.chain_ladder)


def test_first_choices_and_incurred_alone(cli, tmp_path):
    path = saved(tmp_path, columns=("incurred",))
    (found,) = cli("backtest", path, "--cumulative", "--model", "selected", "--format", "json").json
    trial = found["trials"][0]
    assert (found["model"], found["measure"], trial["incurred_chain_ladder"]) == (
        "selected",
        "incurred",
        None,
    )
    assert trial["prediction"] == pytest.approx(trial["chain_ladder"], rel=0.02)
    assert "the selections" in cli("backtest", path, "--cumulative", "--model", "selected").stdout


def test_a_fitted_models_parameters_are_refused(tmp_path):
    with pytest.raises(InputError, match="know the outcomes"):
        tried(path := saved(tmp_path), assumptions=fitted(path, model="triangle"))


def test_a_selected_spec_is_tested_on_its_own_triangle(tmp_path, cli):
    spec = fitted(path := saved(tmp_path))
    (tmp_path / "one.yaml").write_text(spec.text, encoding="utf-16")
    assert (
        reservecli.backtest(tmp_path / "one.yaml", holdout=2).trials == tried(path, assumptions=spec).trials
    )
    both = "---\n".join(edited(spec, name=name) for name in "ab")
    *books, summary = cli("backtest", "-", "--format", "json", stdin=both).json
    assert ([each["name"] for each in books], summary["scores"][0]["segments"]) == (["a", "b"], 2)


def test_a_spec_in_place_of_data_is_told_apart(tmp_path, cli):
    (tmp_path / "ours.yaml").write_text(fitted(saved(tmp_path), model="triangle").text, encoding="utf-8")
    for command, words in [
        ("backtest", "know the outcomes"),
        ("fit", "reads a table"),
        ("triangle", "predict"),
    ]:
        done = cli(command, "ours.yaml")
        assert (done.returncode, words in " ".join(done.stderr.split())) == (2, True)
