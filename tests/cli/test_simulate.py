import csv
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[2] / "sample_data"
SPEC = """\
name: Small
valuation: 2024-12-31
arrivals: 40*x
cluster: {family: compound_poisson, development: 2*(1 - exp(-x)), size: {law: gamma, mean: 900, cv: 1}}
delay: {law: exponential, mean: 0.3}
origins: [{origin: 2022}, {origin: 2023}, {origin: 2024}]
"""


def rows(run):
    return list(csv.DictReader(io.StringIO(run.stdout)))


def test_the_same_seed_gives_the_same_bytes(cli):
    first, again, other = (cli("simulate", "-", "--seed", seed, stdin=SPEC) for seed in (7, 7, 8))
    assert (first.returncode, first.stderr) == (0, "")
    assert first.stdout.startswith("claim,occurred,reported,paid_on,amount\n")
    assert first.stdout == again.stdout != other.stdout
    assert cli("simulate", "-", stdin=SPEC + "seed: 7\n").stdout == first.stdout


def test_the_sample_listing_is_the_one_that_its_spec_draws(cli):
    assert cli("simulate", SAMPLE / "claims.yaml").stdout == (SAMPLE / "claims.csv").read_text()


def test_every_format_and_the_triangle_hold_the_same_total(cli):
    listed = cli("simulate", "-", stdin=SPEC)
    total = sum(float(row["amount"]) for row in rows(listed))
    (columns,) = cli("simulate", "-", "--format", "json", stdin=SPEC).json
    assert set(columns) >= {"schema", "name", "seed", "valuation", "future", "warnings", *rows(listed)[0]}
    assert sum(columns["amount"]) == pytest.approx(total)
    assert columns["paid_on"] == [row["paid_on"] or None for row in rows(listed)]
    assert cli("simulate", "-", "--format", "table", stdin=SPEC).stdout.endswith(f" {total:,.2f}\n")
    (triangle,) = cli(
        "triangle", "-", "--valuation", "2024-12-31", "--format", "json", stdin=listed.stdout
    ).json
    assert sum(max(filter(None, row)) for row in triangle["paid"]) == pytest.approx(total)


def test_segments_share_no_claim_and_their_names_stay_text(cli):
    found = rows(cli("simulate", "-", stdin=SPEC + "---\n" + SPEC.replace("Small", "'=1+1, \"too\"'")))
    claims = {
        name: {row["claim"] for row in found if row["segment"] == name}
        for name in {r["segment"] for r in found}
    }
    assert set(claims) == {"Small", '\'=1+1, "too"'}
    assert not set.intersection(*claims.values())


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (SPEC + "---\n" + SPEC, "a name of its own"),
        (SPEC.replace("40*x", "4e7*x"), "line 3, arrivals: would draw about"),
        (
            "model: credibility\nprocess: {family: ear1, mean: 2, rho: 0.6}\nobserved: {counts: [1]}",
            "cluster spec",
        ),
    ],
)
def test_a_refusal_leaves_the_output_file_whole(cli, tmp_path, spec, message):
    (tmp_path / "claims.csv").write_text("old")
    run = cli("simulate", "-", "-o", "claims.csv", stdin=spec)
    assert run.returncode == 2
    assert message in run.stderr
    assert (tmp_path / "claims.csv").read_text() == "old"


def _on_a_terminal(*arguments):
    """Standard output, and what a terminal on standard error is sent, where every job counts as long."""
    pty = pytest.importorskip("pty")
    script = "from reservecli.cli import main, output; output._PATIENCE_SECONDS = -1; main()"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        with ThreadPoolExecutor(1) as reader:
            shown = reader.submit(_drained, screen)
            printed, _ = process.communicate(SPEC)
    return printed, shown.result()


def _drained(screen):
    """A terminal that nobody reads fills up, and stops the command."""
    chunks = []
    with suppress(OSError):
        while chunk := os.read(screen, 2**16):
            chunks.append(chunk)
    os.close(screen)
    return b"".join(chunks).decode(errors="replace")


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        (("simulate", "-"), "Drawing"),
        (("sweep", "-", "--over", "delay.mean=0.2,0.3", "--format", "csv"), "Sweeping"),
        (
            (
                "predict",
                "-",
                "--method",
                "simulation",
                "--set",
                "origins=[{origin: 2024}]",
                "--format",
                "csv",
            ),
            "Predicting",
        ),
    ],
)
def test_a_bar_is_shown_on_a_terminal_only_and_changes_no_result(cli, monkeypatch, arguments, label):
    printed, shown = _on_a_terminal(*arguments)
    monkeypatch.setattr("reservecli.cli.output._PATIENCE_SECONDS", -1)
    piped = cli(*arguments, stdin=SPEC)
    assert label in shown
    assert (piped.stdout, piped.stderr) == (printed, "")
