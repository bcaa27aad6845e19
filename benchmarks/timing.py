"""Times whole commands in turns, so that a busy machine slows them all alike, and prints ratios."""

import compileall
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYTHON = shlex.quote(sys.executable)
RESERVE = shlex.quote(str(Path(sys.executable).with_name("reserve")))
FIGURE_1 = f"{RESERVE} predict {shlex.quote(str(ROOT / 'configs/figure1.yaml'))}"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def run(command: str) -> Cost:
    """The wall time of a shell command, and the peak memory of its largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, shell=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit {process.returncode}: {command}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def measure(commands: Mapping[str, str], rounds: int = 5) -> dict[str, Cost]:
    """The median run of each. The quickest would favour short commands where the machine's speed varies."""
    # An installed package is compiled once. A checkout may otherwise be compiled at every start.
    compileall.compile_dir(ROOT / "reservecli", quiet=1)
    runs = [{name: run(command) for name, command in commands.items()} for _ in range(rounds)]
    ordered = {
        name: sorted((each[name] for each in runs), key=lambda cost: cost.seconds) for name in commands
    }
    return {name: costs[(rounds - 1) // 2] for name, costs in ordered.items()}


def report(costs: Mapping[str, Cost], targets: Sequence[tuple[str, str, float]]) -> None:
    """A Markdown table. A target names the work, what it is compared with, and the highest ratio."""
    print("| Work | Seconds | MB | Compared with | Ratio | Target |\n| --- | --- | --- | --- | --- | --- |")
    for work, base, target in targets:
        cost, ratio = costs[work], costs[work].seconds / costs[base].seconds
        verdict = f"{target:g}" if ratio <= target else f"{target:g}, missed"
        print(f"| {work} | {cost.seconds:.2f} | {cost.megabytes:.0f} | {base} | {ratio:.2f} | {verdict} |")
