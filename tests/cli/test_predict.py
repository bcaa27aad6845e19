import pytest

import reservecli
from reservecli import dispatcher

SPEC = reservecli.example("figure1")
BAD = SPEC.replace("horizon", "horizn")


def test_the_command_prints_what_the_api_returns(cli):
    options = ["--horizon", "6 months", "--step", "quarter", "--quantiles", "75%,0.995", "--mse"]
    (printed,) = cli("predict", "-", *options, "--format", "JSON", stdin=SPEC).json
    result = reservecli.predict(SPEC, horizon=0.5, step=0.25, quantiles=[0.75, 0.995], mse=True)
    assert (printed["prediction"], printed["mse"]) == (result.prediction, result.mse)
    assert [period["end"] for period in printed["periods"]] == [0.25, 0.5]
    assert [each["value"] for each in printed["quantiles"]] == [each.value for each in result.quantiles]


def test_a_bad_spec_or_file_hides_no_other_result(cli, tmp_path):
    (tmp_path / "a.yaml").write_text("---\n".join([SPEC, BAD, "a: [\n", SPEC]), encoding="utf-8")
    run = cli("predict", "a.yaml", "missing.yaml", "-", "--format", "json", stdin=SPEC)
    assert (run.returncode, len(run.json)) == (2, 3)
    places = [line.split(": ")[1] for line in run.stderr.splitlines()]
    assert places == ["a.yaml, line 25, horizn", "a.yaml, line 27", "missing.yaml"]


def test_a_fault_of_our_own_hides_no_other_result_and_shows_no_traceback(cli, monkeypatch):
    predict = dispatcher.predict
    monkeypatch.setattr(dispatcher, "predict", lambda s, r: predict(s, r) if s.body.seed else 1 / 0)
    run = cli("predict", "-", "--format", "json", stdin=f"{SPEC}---\n{SPEC}seed: 1\n")
    assert (run.returncode, len(run.json)) == (1, 1)
    assert "line 4: could not finish" in run.stderr and "Traceback" not in run.stderr


def test_debug_adds_the_traceback_and_keeps_the_exit_code(cli):
    for words in (["--debug", "predict", "-"], ["predict", "-", "--debug"]):
        run = cli(*words, stdin=BAD)
        assert run.returncode == 2 and "Traceback" in run.stderr


def test_an_answer_out_of_reach_exits_1(cli):
    run = cli("predict", "-", "--quantiles", "0.9999999999999999", stdin=SPEC)
    assert (run.returncode, run.stdout) == (1, "")


def test_set_takes_text_as_typed_and_mappings_as_yaml(cli):
    settings = ["--set", "name=Motor #2: fleet", "--set", "observed={t: 2, M: 9}", "--set", "observed.M=200"]
    (result,) = cli("predict", "-", *settings, "--format", "json", stdin=SPEC).json
    assert (result["name"], result["observed"]["time"], result["observed"]["paid"]) == (
        "Motor #2: fleet",
        2,
        200,
    )


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--set", "observed.paid=", "needs KEY=VALUE"),
        ("--set", "dealy=null", "no 'dealy' to remove"),
        ("--set", "observed.paid=-1", "line 11, observed.paid (as set)"),
        ("--set", "arrivals.total=1", "has no keys"),
        ("--horizon", "soon", "--horizon: 'soon' is not a length"),
        ("--step", "1e-9", "limit of 1,200 periods"),
        ("--quantiles", "1", "--quantiles: a level"),
        ("--method", "exat", "Did you mean 'exact'"),
        ("--plot", "a.gif", ".png, .svg or .pdf"),
        ("--format", "xml", "'table', 'json', 'csv'"),
        ("-o", "no/a.csv", "folder does not exist"),
    ],
)
def test_a_bad_option_exits_2_with_its_cause(cli, option, value, words):
    run = cli("predict", "-", option, value, stdin=SPEC)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr


def test_a_file_gets_the_bytes_of_standard_output(cli, tmp_path):
    printed = cli("predict", "-", "--format", "csv", stdin=SPEC).stdout
    assert cli("predict", "-", "--format", "csv", "-o", "a.csv", stdin=SPEC).stdout == ""
    assert (tmp_path / "a.csv").read_bytes() == printed.encode()
    assert cli("predict", "-", "--format", "csv", "-o", "-", stdin=f"{SPEC}---\n{BAD}").stdout == printed


def test_after_any_failure_the_old_file_stays(cli, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    run = cli("predict", "-", "-o", "a.csv", stdin=f"{SPEC}---\n{BAD}")
    assert (run.returncode, (tmp_path / "a.csv").read_text()) == (2, "old")
    assert "a.csv was not written" in run.stderr


def test_the_result_never_replaces_its_spec(cli, tmp_path):
    (path := tmp_path / "a.yaml").write_text(SPEC, encoding="utf-8")
    assert cli("predict", "a.yaml", "-o", path).returncode == 2
    assert path.read_text(encoding="utf-8") == SPEC


def test_a_surprise_is_a_warning_on_standard_error_and_in_the_json(cli):
    run = cli("predict", "-", "--set", "observed.paid=300", "--format", "json", stdin=SPEC)
    (warning,) = run.json[0]["warnings"]
    assert (run.returncode, run.stderr) == (0, f"warning: Matsui, Figure 1: {warning}\n")


def test_a_guessed_encoding_is_said(cli):
    text = SPEC.replace("Matsui", "Müller").encode("cp1252", errors="ignore")
    run = cli("predict", "-", stdin=text)
    assert run.stdout.startswith("Müller") and "read as Windows-1252" in run.stderr
