"""What Windows does otherwise, by simulation."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import reservecli

TRIANGLES = Path(__file__).resolve().parents[2] / "sample_data/triangles.csv"
SPEC = reservecli.example("figure1")
# The command on a system that cannot fork, link or lock, and has workers for the least work.
WITHOUT_UNIX = """
import os, sys
sys.modules["fcntl"] = None
for name in ("fork", "link", "symlink", "getuid", "geteuid", "O_DIRECTORY"):
    delattr(os, name)
if __name__ == "__main__":
    from reservecli import cli, parallel
    parallel.START_METHOD, parallel._WORTH_WORKERS["spawn"], parallel._cores = "spawn", 0, lambda: 2
    cli.main()
"""


@pytest.fixture
def windows(tmp_path):
    (script := tmp_path / "command.py").write_text(WITHOUT_UNIX)

    def run(*words):
        done = subprocess.run([sys.executable, script, *map(str, words)], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    return run


def test_spawned_workers_fit_predict_and_close_to_the_same_bytes(windows, cli, tmp_path):
    fitted = windows("fit", TRIANGLES, "--by", "line")
    assert fitted == cli("fit", TRIANGLES, "--by", "line").stdout
    (tmp_path / "a.yaml").write_text(fitted, encoding="utf-8")
    words = ["predict", "a.yaml", "a.yaml", "--quantiles", "0.9", "--format", "json"]
    assert windows(*words) == cli(*words).stdout
    words = ["close", "a.yaml", "--format", "json", "--out"]
    assert windows(*words, "one") == cli(*words, "two").stdout
    assert (tmp_path / "one/close.json").read_bytes() == (tmp_path / "two/close.json").read_bytes()


def test_a_cp1252_pipe_gets_the_greek_letters_in_utf_8(reserve):
    run = reserve("example", "figure1", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert run.stdout == SPEC and not SPEC.isascii()


def test_a_cp1252_standard_error_names_a_greek_key(reserve):
    run = reserve("check", "-", stdin="Λ: 5*y\n", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert run.returncode == 2 and "Λ" in run.stderr


@pytest.mark.parametrize("page", ["utf-8", "cp437", "cp850"])
def test_a_spec_that_powershell_saved_keeps_its_figures_and_names(cli, tmp_path, page):
    """Windows PowerShell reads what a program prints in the console's code page, and `>` writes UTF-16."""
    text = TRIANGLES.read_text(encoding="utf-8").replace("motor", "Zürich Kfz")
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    printed = cli("fit", "t.csv", "--by", "line").stdout
    (tmp_path / "a.yaml").write_bytes(printed.encode().decode(page).replace("\n", "\r\n").encode("utf-16"))
    saved = cli("predict", "a.yaml", "--format", "json").json
    assert saved == cli("predict", "-", "--format", "json", stdin=printed).json
    assert "Zürich Kfz" in [each["name"] for each in saved]


@pytest.mark.parametrize("refused", ["open", "replace"])
def test_a_file_that_excel_holds_stays_whole_and_the_cause_is_named(cli, tmp_path, monkeypatch, refused):
    """Excel may have it from the start, or open it while we work."""
    (held := tmp_path / "out.csv").write_text("kept")
    usual = getattr(Path, refused)

    def sharing(path, *arguments, **options):
        if held in (path, *arguments):
            raise PermissionError(errno.EACCES, "Access is denied")
        return usual(path, *arguments, **options)

    with monkeypatch.context() as patched:
        patched.setattr(Path, refused, sharing)
        run = cli("predict", "-", "-o", held, stdin=SPEC)
    assert run.returncode == 2 and "open in Excel" in run.stderr
    assert held.read_text() == "kept" and list(tmp_path.iterdir()) == [held]


def test_a_closed_pipe_that_calls_itself_an_invalid_argument_ends_quietly(cli, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    run = cli("predict", "-", stdin=SPEC)
    assert (run.returncode, run.stderr) == (0, "")
