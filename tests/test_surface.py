"""What scripts depend on. Names may be added here, and none may ever be taken away."""

import inspect

import pytest
import typer

import reservecli
from reservecli.cli.app import application

OUTPUT = "--format -o --output --debug"
PREDICTING = f"--horizon --step --quantiles --method --seed --mse --set --plot {OUTPUT}"
READING = (
    "--valuation --period --step --year-end --cumulative --incremental --column --by --date-format "
    f"--decimal --encoding --sheet {OUTPUT}"
)
FLAGS = {
    "predict": PREDICTING,
    "sweep": f"--m --reported --over {PREDICTING}",
    "check": f"--schema --set {OUTPUT}",
    "example": OUTPUT,
    "simulate": f"--seed --future --set {OUTPUT}",
    "triangle": READING,
    "fit": f"--model --process --tail --assumptions --plot {READING}",
    "backtest": f"--holdout --model --plot {READING}",
    "close": "--out --discount --confidence --prior --step --fail-outside --force --format --debug",
}
PARAMETERS = {
    "load": "source set",
    "load_all": "source set",
    "example": "name",
    "check": "spec set",
    "predict": "spec horizon step quantiles method seed mse set",
    "sweep": "spec m reported over horizon step quantiles method seed mse set",
    "simulate": "spec seed future set",
    "triangle": "data",
    "fit": "data model process tail assumptions",
    "backtest": "data holdout model",
    "close": "specs out discount confidence prior step fail_outside force",
}
OUTLOOK = (
    "observed expected prediction variance std process_variance estimation_variance standard_error mse "
    "rbns ibnr quantiles periods"
)
PARTS = {
    "observed": "time paid payments reported",
    "expected": "paid paid_variance reported future future_variance covariance",
    "rbns": "prediction variance claims",
    "ibnr": "prediction variance claims",
    "quantiles": "level value tvar",
    "periods": "start end prediction variance",
}
COLUMNS = (
    "name,model,method,row,origin,time,paid,payments,reported,prediction,variance,std,rbns,rbns_variance,"
    "rbns_claims,ibnr,ibnr_variance,ibnr_claims,process_variance,estimation_variance,standard_error,mse,"
    "quantile_0.75,tvar_0.75"
)
SPEC = reservecli.example("figure1") + "origins: [{origin: A}]\nstep: 0.5\nquantiles: 0.75\n"


def lost(names, found):
    return set(names.split()) - set(found)


def test_every_command_keeps_its_flags():
    commands = typer.main.get_command(application([])).commands
    for name, flags in FLAGS.items():
        assert not lost(flags, (flag for parameter in commands[name].params for flag in parameter.opts)), name


def test_every_verb_keeps_its_parameters():
    assert not lost(" ".join([*PARAMETERS, "InputError", "AccuracyError"]), reservecli.__all__)
    for name, parameters in PARAMETERS.items():
        found = list(inspect.signature(getattr(reservecli, name)).parameters)
        assert found[0] == parameters.split()[0] and not lost(parameters, found), name


def test_a_prediction_keeps_its_json_fields(cli):
    (result,) = cli("predict", "-", "--format", "json", stdin=SPEC).json
    assert result["schema"] == 1
    assert not lost("model name method valuation period horizon sweep origins warnings", result)
    assert result["origins"][0]["origin"] == "A"
    for outlook in (result, *result["origins"]):
        assert not lost(OUTLOOK, outlook)
        for key, fields in PARTS.items():
            assert not lost(fields, outlook[key][0] if isinstance(outlook[key], list) else outlook[key]), key


@pytest.mark.parametrize(
    ("words", "header"),
    [
        (["predict", "-"], f"{COLUMNS},start,end"),
        (["sweep", "-", "--m", "75"], f"sweep_key,sweep_value,{COLUMNS}"),
        (["check", "-"], "name,model,description"),
        (["example"], "name,title"),
    ],
)
def test_a_csv_keeps_its_columns(cli, words, header):
    printed = cli(*words, "--format", "csv", stdin=SPEC).stdout.partition("\n")[0]
    assert not lost(header.replace(",", " "), printed.split(","))


def test_check_and_example_keep_their_json_fields(cli):
    assert not lost(
        "schema model name sentences warnings", *cli("check", "-", "--format", "json", stdin=SPEC).json
    )
    assert not lost("name title", cli("example", "--format", "json").json[0]["examples"][0])
