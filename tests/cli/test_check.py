import json

import pytest

import reservecli


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("motor", ["end of 2025-12-31", "delay is weibull (shape 0.7, scale 0.15)", "4,032 claims reported"]),
        ("figure1", ["Λ: 30*x", "unknown until its first", "75 paid", "in the next year"]),
        ("streams", ["3 values from 200 to 1,500", "at most one payment", "to ultimate"]),
    ],
)
def test_check_says_what_was_understood(cli, name, phrases):
    run = cli("check", "-", stdin=reservecli.example(name))
    text = " ".join(run.stdout.split())
    assert run.returncode == 0
    assert [phrase for phrase in ["a valid cluster model", *phrases] if phrase not in text] == []


def test_a_spec_without_a_name_is_called_by_its_file(cli, tmp_path):
    (tmp_path / "a.yaml").write_text(reservecli.example("figure1"), encoding="utf-8")
    assert cli("check", "a.yaml", "--set", "name=null").stdout.startswith("a.yaml: a valid")


def test_check_refuses_an_impossible_observation(cli):
    run = cli("check", "-", "--set", "observed.reported=0", stdin=reservecli.example("figure1"))
    assert (run.returncode, run.stdout) == (2, "")


def test_check_takes_either_specs_or_schema(cli):
    assert "$schema" in json.loads(cli("check", "--schema").stdout)
    assert cli("check").returncode == cli("check", "-", "--schema").returncode == 2
