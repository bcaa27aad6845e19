"""Mixed risk predictions against Figure 1, and a long history against a short one.

python benchmarks/mixed_risk.py [SPEC...]

Specs that are named are timed against Figure 1 in place of those made here.
"""

import random
import shlex
import sys
import tempfile
from pathlib import Path

from timing import FIGURE_1, RESERVE, ROOT, measure, report

BASE, TARGET = "Figure 1", 5
# As many as the Danish fire losses.
CLAIMS, YEARS = 2167, 11
SHORT, LONG = 10_000, 100_000

CONJUGATE = """
structure: {theta: {law: gamma, shape: 2, rate: 0.02}, eta: {law: gamma, shape: 3, rate: 5}}
rate: theta
size: {law: exponential, rate: eta}
"""
MARKOVIAN = """
structure: {theta: {law: gamma, shape: 2, rate: 0.02}}
rate: theta*(1 + 0.5*sin(2*pi*x))*(1 + 1e-5*n)
size: {law: lognormal, meanlog: 0.1*log(theta) + 0.02*x, sdlog: 0.8}
"""
THREE = """
structure:
  theta: {law: gamma, shape: 2, rate: 0.02}
  mu: {law: uniform, low: -2, high: 3}
  sigma: {law: uniform, low: 0.2, high: 2}
rate: theta
size: {law: lognormal, meanlog: mu, sdlog: sigma}
"""


def written(path: Path, model: str, count: int) -> Path:
    draw = random.Random(count)
    with path.open("w") as file:
        file.write(f"model: mixed_risk{model}observed:\n  time: {YEARS}\n  claims:\n")
        for _ in range(count):
            file.write(f"  - [{draw.uniform(0, YEARS):.6f}, {draw.lognormvariate(0.8, 0.8):.6f}]\n")
    return path


def compare(specs: dict[str, Path], targets: list[tuple[str, str, float]]) -> None:
    commands = {name: f"{RESERVE} predict {shlex.quote(str(path))}" for name, path in specs.items()}
    report(measure({BASE: FIGURE_1, **commands}, rounds=3), targets)


def main(folder: Path, named: list[Path]) -> None:
    specs = {path.stem: path for path in named or sorted((ROOT / "configs").glob("mixed-risk-*.yaml"))}
    models = {"conjugate": CONJUGATE, "Markovian": MARKOVIAN, "three variables": THREE}
    for name, model in {} if named else models.items():
        specs[f"{CLAIMS:,} claims, {name}"] = written(folder / f"{name}.yaml", model, CLAIMS)
    targets: list[tuple[str, str, float]] = [(name, BASE, TARGET) for name in specs]
    if not named:
        specs |= {f"{n:,} claims": written(folder / f"{n}.yaml", MARKOVIAN, n) for n in (SHORT, LONG)}
        targets.append((f"{LONG:,} claims", f"{SHORT:,} claims", LONG / SHORT))
    compare(specs, targets)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), [Path(name) for name in sys.argv[1:]])
