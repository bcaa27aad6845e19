"""The command as a process: help, completion, pipes, signals and locales."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import reservecli
from reservecli.cli.app import COMMANDS

SPEC = reservecli.example("figure1")
COMMAND = [sys.executable, "-m", "reservecli"]


@pytest.fixture
def long_sweep(tmp_path):
    """A process that has begun to print, and has far more to print than a pipe holds."""
    (tmp_path / "a.yaml").write_text(SPEC, encoding="utf-8")
    words = ["sweep", "a.yaml", "--over", "horizon=1:9999", "--format", "json"]
    with subprocess.Popen(
        [*COMMAND, *words],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # Tests that run in the background would hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        yield process


def test_a_closed_pipe_ends_quietly(long_sweep):
    long_sweep.stdout.close()
    assert (long_sweep.stderr.read(), long_sweep.wait()) == (b"", 0)


def test_ctrl_c_ends_quietly_with_130(long_sweep):
    long_sweep.send_signal(signal.SIGINT)
    assert (long_sweep.communicate()[1].strip(), long_sweep.returncode) == (b"", 130)


def test_an_ascii_locale_gives_the_same_bytes(reserve, cli):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "COLUMNS": "80"}
    words = ["check", "-", "--set", "Λ=30x²", "--set", "name=Müller"]
    assert reserve(*words, stdin=SPEC, env=ascii_only).stdout == cli(*words, stdin=SPEC).stdout != ""


def test_a_small_prediction_imports_no_heavy_library(reserve):
    run = reserve("predict", "-", stdin=SPEC, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"scipy", "polars", "matplotlib", "jinja2", "rich"}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example_within_80_columns(cli, command):
    text = cli(command, "--help").stdout
    assert f"reserve {command} " in text.partition("Example")[2]
    assert max(map(len, text.splitlines())) <= 80


def test_the_version_is_that_of_the_package(cli):
    assert cli("--version").stdout == f"reserve {reservecli.__version__}\n"


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("sw", "sweep"),
        ("example mot", "motor"),
        ("predict --hor", "--horizon"),
        ("predict --method sa", "saddlepoint"),
    ],
)
def test_each_shell_completes_commands_options_and_values(cli, monkeypatch, shell, typed, offered):
    monkeypatch.setenv("_RESERVE_COMPLETE", f"complete_{shell}")
    monkeypatch.setenv("COMP_WORDS", f"reserve {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    monkeypatch.setenv("_TYPER_COMPLETE_ARGS", f"reserve {typed}")
    monkeypatch.setenv("_TYPER_COMPLETE_FISH_ACTION", "get-args")
    assert offered in cli().stdout


@pytest.mark.parametrize(("data", "code"), [("triangles.csv", 0), ("absent.csv", 2)])
def test_a_closed_standard_error_changes_neither_the_work_nor_the_exit_code(tmp_path, data, code):
    reader, writer = os.pipe()
    os.close(reader)
    words = [
        "fit",
        Path(__file__).resolve().parents[2] / "sample_data" / data,
        "--by",
        "line",
        "-o",
        "z.yaml",
    ]
    done = subprocess.run([*COMMAND, *words], cwd=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, (tmp_path / "z.yaml").exists()) == (code, not code)


def test_one_file_cannot_be_both_the_result_and_the_plot(cli, tmp_path):
    run = cli("predict", "-", "-o", "a.png", "--plot", tmp_path / "a.png", stdin=SPEC)
    assert run.returncode == 2 and "-o and --plot" in run.stderr and not list(tmp_path.iterdir())


def test_many_specs_on_several_cores_come_in_order_with_a_failure_in_its_place(reserve):
    specs = [f"{SPEC}\nseed: {k}\n".replace("name:", f"name: n{k}\n#") for k in range(300)]
    specs[250] += "unknown: 1\n"
    run = reserve("predict", "-", "--format", "json", stdin="---\n".join(specs))
    assert [each["name"] for each in run.json] == [f"n{k}" for k in range(300) if k != 250]
    assert run.returncode == 2 and run.stderr.count("error:") == 1 and "'unknown'" in run.stderr
