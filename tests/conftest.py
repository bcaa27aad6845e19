import io
import json
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

# As the command does before it imports NumPy. More threads change the order of sums, and so the last digits.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Run(subprocess.CompletedProcess):
    @property
    def json(self):
        return [json.loads(line) for line in self.stdout.splitlines()]


@pytest.fixture
def reserve(tmp_path):
    """Runs the real command in a scratch folder."""

    def run(*arguments, stdin="", **options):
        command = [sys.executable, "-m", "reservecli", *map(str, arguments)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path, **options
        )
        return Run(done.args, done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The same within this process, which saves the start-up."""
    from reservecli.cli.app import application

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments, stdin=""):
        words = [str(argument) for argument in arguments]
        content = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        with pytest.raises(SystemExit) as ended:
            application(words)(words, prog_name="reserve")
        return Run(words, ended.value.code, *capsys.readouterr())

    return run


def pytest_addoption(parser):
    parser.addoption(
        "--crosscheck",
        default="",
        metavar="[FIRST:]LAST",
        help="The seeds of tests/crosscheck, LAST left out, in place of the quick few.",
    )
