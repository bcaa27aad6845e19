"""What scripts depend on. Names may be added here, and none may ever be taken away."""

import inspect
from pathlib import Path

import pytest
import typer

import reservecli
from reservecli.cli.app import COMMANDS, application
from reservecli.data.options import DataKeywords
from reservecli.spec.loading import MODELS

OUTPUT = "--format -o --output --debug"
PREDICTING = f"--horizon --step --quantiles --method --seed --mse --set --plot {OUTPUT}"
READING = (
    "--valuation --period --step --year-end --cumulative --incremental --column --by --date-format "
    f"--decimal --encoding --sheet --range --where --paid-only {OUTPUT}"
)
FLAGS = {
    "predict": f"--one-year {PREDICTING}",
    "sweep": f"--m --reported --over {PREDICTING}",
    "check": f"--schema --set {OUTPUT}",
    "example": OUTPUT,
    "simulate": f"--seed --future --set {OUTPUT}",
    "triangle": READING,
    "fit": f"--model --process --tail --large --claims --assumptions --plot {READING}",
    "backtest": f"--holdout --model --assumptions --plot {READING}",
    "review": f"--out --model --force {READING}",
    "close": "--out --discount --confidence --correlation --cost-of-capital --prior --step --fail-outside "
    "--force --format --debug",
}
PARAMETERS = {
    "load": "source set",
    "load_all": "source set",
    "example": "name",
    "check": "spec set",
    "predict": "spec horizon step quantiles method seed mse one_year set",
    "sweep": "spec m reported over horizon step quantiles method seed mse set",
    "simulate": "spec seed future set",
    "triangle": "data",
    "fit": "data model process tail large assumptions",
    "backtest": "data holdout model assumptions",
    "review": "source out model force",
    "close": "specs out discount confidence prior step fail_outside force correlation cost_of_capital",
}

# The fields of the JSON, by the dotted path of the mappings that hold them. Lists are passed through.
RECORD = "schema name warnings"
RESULT = f"{RECORD} model prediction sweep"
QUANTILE = "level value tvar"
ULTIMATE = "case_reserves beyond_case ultimate loss_ratio"
OUTLOOK = {
    "": "observed expected prediction variance std process_variance estimation_variance standard_error mse "
    f"rbns ibnr quantiles periods {ULTIMATE}",
    "observed": "time paid payments reported",
    "rbns": "prediction variance claims",
    "ibnr": "prediction variance claims",
    "quantiles": QUANTILE,
    "periods": "start end prediction variance",
}
EXPECTED = {"expected": "paid paid_variance reported future future_variance covariance"}
FORECAST = f"{RESULT} family horizon mse variance intercept coefficients log_probability quantiles risks"
TESTED = (
    "actual prediction low high percentile chain_ladder cape_cod chain_ladder_closer incurred_chain_ladder "
    "own_model"
)
SCORES = (
    "holdout segments error chain_ladder_error cape_cod_error error_ratio typical_error_ratio inside "
    "above_extreme ks_distance chain_ladder_closer incurred_chain_ladder_error own_model_error"
)
LADDER = "latest ultimate reserve std process_std parameter_std one_year_std"
METHOD = "method basis ultimate reserve loss_ratio percentile ultimates loss_ratios"
JUDGEMENT = "key choice instead_of reason effect"
CORRELATION = "correlation low high cells"
LISTED = "claim occurred reported paid_on amount"
FIRST_CLAIM = "probability prediction variance std exceedance stop_loss"
BOOKED = "undiscounted discounted risk_adjustment liability"
ACCOUNTS = f"paid {ULTIMATE} prior_year_development"
LIABILITY = (
    f"{BOOKED} {ACCOUNTS} actual_vs_expected movement cash_flows quantiles diversification one_year "
    "risk_margin claims_development"
)
RESERVE = "paid rbns ibnr unreported_claims undiscounted std discounted"
STEPS = (
    "opening restatement expected_payments unwind removed experience new_claims added horizon assumptions "
    "rates risk_adjustment correlation closing"
)

RESERVE_COLUMNS = (
    "name model method row origin time paid payments reported prediction variance std rbns rbns_variance "
    "rbns_claims ibnr ibnr_variance ibnr_claims process_variance estimation_variance standard_error mse "
    f"quantile_0.75 tvar_0.75 {ULTIMATE}"
)
FORECAST_COLUMNS = "name model family row risk prediction mse variance intercept log_probability"

CLUSTER = reservecli.example("figure1") + "origins: [{origin: A}]\nstep: 0.5\nquantiles: 0.75\n"
TRIANGLE = "line,origin,age,paid,reported_count\n" + "".join(
    f"a,{origin},{age},{600 // age + origin % 7},{30 // age**2}\n"
    for origin in range(2018, 2024)
    for age in range(1, 2025 - origin)
)
LINES = (Path(__file__).parent.parent / "sample_data/triangles.csv").read_text(encoding="utf-8")


def prefixed(prefix, names):
    return " ".join(prefix + name for name in names.split())


def reserve_fields(outlook):
    origins = {f"origins.{path}".rstrip("."): names for path, names in outlook.items()}
    top = f"{RESULT} method valuation period horizon origins {outlook['']}"
    return outlook | origins | {"": top, "origins": f"origin {outlook['']}"}


# A command, its standard input, the fields of its JSON, and the columns of its CSV.
OUTPUTS = {
    "cluster": ("predict -", CLUSTER, reserve_fields(OUTLOOK | EXPECTED), f"{RESERVE_COLUMNS} start end"),
    "triangle model": (
        "predict - --step 1 --quantiles 0.75",
        reservecli.example("triangle"),
        reserve_fields(OUTLOOK),
        f"{RESERVE_COLUMNS} start end",
    ),
    "selected": (
        "predict - --step 1 --quantiles 0.75 --one-year",
        reservecli.example("selected"),
        {
            "": f"{reserve_fields(OUTLOOK)['']} one_year percentile model_ultimate methods patterns",
            "periods": OUTLOOK["periods"],
            "origins": f"origin percentile {OUTLOOK['']}",
            "one_year": "std quantiles standard_error",
            "one_year.quantiles": QUANTILE,
            "methods.bf": "ultimate reserve ultimates percentile",
            "patterns.paid": "factors tail",
            "patterns.incurred": "factors tail",
        },
        f"{RESERVE_COLUMNS} start end percentile ultimate_bf "
        + prefixed("one_year_", "std quantile_0.75 tvar_0.75"),
    ),
    "one risk": (
        "predict - --quantiles 0.75",
        reservecli.example("credibility-polya"),
        {"": FORECAST, "quantiles": QUANTILE},
        f"{FORECAST_COLUMNS} quantile_0.75 tvar_0.75 period count coefficient",
    ),
    "many risks": (
        "predict -",
        reservecli.example("credibility-portfolio"),
        {"": FORECAST, "risks": "risk prediction mse"},
        FORECAST_COLUMNS,
    ),
    "mixed risk": (
        "predict - --quantiles 0.75",
        reservecli.example("mixed-risk-seasonal"),
        {
            "": f"{RESULT} observed period horizon band threshold variance std claims rate structure "
            "next_claim first_claim",
            "observed": "information time claims total",
            "structure.theta": "mean std prior_mean prior_std",
            "next_claim": "prediction",
            "first_claim": f"{FIRST_CLAIM} quantiles",
            "first_claim.quantiles": QUANTILE,
        },
        "name model row time observed_claims horizon prediction variance std claims rate "
        "next_claim_prediction structure_theta_mean structure_theta_std "
        + prefixed("first_claim_", f"{FIRST_CLAIM} quantile_0.75 tvar_0.75"),
    ),
    "sweep": (
        "sweep - --m 75",
        CLUSTER,
        reserve_fields(OUTLOOK | EXPECTED) | {"sweep": "key value"},
        f"sweep_key sweep_value {RESERVE_COLUMNS}",
    ),
    "check": ("check -", CLUSTER, {"": f"{RECORD} model sentences"}, "name model description"),
    "example": ("example", "", {"": f"{RECORD} examples", "examples": "name title"}, "name title"),
    "simulate": (
        "simulate -",
        reservecli.example("figure1"),
        {"": f"{RECORD} seed valuation future {LISTED}"},
        LISTED,
    ),
    "triangle": (
        "triangle - --incremental",
        TRIANGLE,
        {
            "": f"{RECORD} valuation period year_end origins ages paid payment_count reported_count exposure "
            "incurred chain_ladder",
            "chain_ladder": f"of {LADDER} factors sigmas origins calendar_test correlation_test",
            "chain_ladder.calendar_test": "z mean variance rejected",
            "chain_ladder.correlation_test": "t variance rejected",
            "chain_ladder.origins": f"origin {LADDER}",
        },
        f"name row origin exposure {LADDER} 12 24",
    ),
    "fit": (
        "fit - --incremental --by line",
        TRIANGLE,
        {"": "name version model valuation origins fitted", "fitted": "by data sha256 options"},
        "name key value",
    ),
    "backtest": (
        "backtest - --incremental --holdout 1",
        TRIANGLE,
        {
            "": f"{RECORD} model measure period coverage trials",
            "trials": f"holdout valuation left_out origins {TESTED}",
            "trials.origins": f"origin {TESTED}",
        },
        f"name model holdout valuation row origin left_out {TESTED}",
    ),
    "scores": (
        "backtest - --incremental --holdout 1 --by line",
        TRIANGLE,
        {"": f"{RECORD} coverage extreme scores", "scores": SCORES},
        f"row {SCORES}",
    ),
    "review": (
        "review -",
        reservecli.example("selected"),
        {
            "": f"{RECORD} model valuation origins ages development paid_to_incurred methods selected "
            "backtest findings",
            "development.paid": "link_ratios averages outliers factors tail residuals chain_ladder",
            "development.paid.averages": "volume volume_last_5 volume_last_3 simple simple_drop_high_low",
            "development.paid.outliers": "origin age ratio chance effect",
            "methods.model": METHOD,
            "selected": f"{METHOD} percentiles judgements",
            "selected.judgements": JUDGEMENT,
        },
        "name row method origin ultimate reserve loss_ratio percentile",
    ),
    "review of segments": (
        "review - --by line",
        LINES,
        {
            "": f"{RECORD} coverage segments mean pairs",
            "mean": CORRELATION,
            "pairs": f"segments {CORRELATION}",
        },
        f"name row topic finding with {CORRELATION}",
    ),
    # The fields that come with a prior are held against a stored pack, in closing/test_stored.py.
    "close": (
        "close - --out pack --force --correlation 0.5",
        reservecli.example("selected"),
        {
            "": f"{RECORD} version release checksum valuation {LIABILITY} risk_adjustment_if_independent "
            "standard_error basis inputs prior segments removed_segments",
            "cash_flows": "start end undiscounted discounted",
            "quantiles": QUANTILE,
            "one_year": "std capital",
            "claims_development": "year_end origins other",
            "claims_development.origins": "origin estimates booked ultimate paid",
            "basis": "discount confidence step dependence correlation cost_of_capital",
            "basis.correlation": "value segments matrix",
            "basis.discount": "rate curve",
            "inputs": "role file sha256",
            "segments": f"name model horizon provenance judgements percentile cross_check origins spec "
            f"{RESERVE} {LIABILITY}",
            "segments.judgements": JUDGEMENT,
            "segments.cross_check": "method basis ultimate reserve",
            "segments.origins": f"origin age paid_at cash_flows prior_ultimate {RESERVE} {ACCOUNTS}",
        },
        f"name row valuation {BOOKED} actual expected low high percentile {prefixed('movement_', STEPS)} "
        f"{ACCOUNTS} diversification one_year_std one_year_capital risk_margin",
    ),
}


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


def test_the_verbs_that_read_data_keep_their_keywords():
    keywords = "valuation period step year_end cumulative columns by date_format decimal encoding sheet"
    assert not lost(f"{keywords} range where paid_only", DataKeywords.__annotations__)


def test_the_output_of_every_command_and_model_is_pinned():
    assert {command.split()[0] for command, *_ in OUTPUTS.values()} == set(FLAGS) == set(COMMANDS)
    predicted = [spec for command, spec, *_ in OUTPUTS.values() if command.startswith("predict")]
    assert {reservecli.load(spec).body.model for spec in predicted} == set(MODELS)


@pytest.mark.parametrize("case", OUTPUTS)
def test_the_json_keeps_its_fields(cli, case):
    command, stdin, fields, _ = OUTPUTS[case]
    result = cli(*command.split(), "--format", "json", stdin=stdin).json[-1]
    assert result["version" if case == "fit" else "schema"] == 1
    for path, names in fields.items():
        node = result
        for key in filter(None, path.split(".")):
            node = node[key][0] if isinstance(node[key], list) else node[key]
        assert not lost(names, node), path


@pytest.mark.parametrize("case", OUTPUTS)
def test_the_csv_keeps_its_columns(cli, case):
    command, stdin, _, columns = OUTPUTS[case]
    header = cli(*command.split(), "--format", "csv", stdin=stdin).stdout.partition("\n")[0]
    assert not lost(columns, header.split(","))
