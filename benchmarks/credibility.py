"""Many risks against the time to parse their spec, and a long history against a short one.

python benchmarks/credibility.py
"""

import shlex
import tempfile
from pathlib import Path

import numpy as np
from timing import PYTHON, RESERVE, Cost, measure, report

RISKS, PERIODS, LONG = 100_000, 10, 5000
GAPS = 0.1

EAR1 = "{family: ear1, mean: 2, rho: 0.6}"
POLYA = "{family: polya_trend, shape: 2.5, rate: 8, offset: 2}"
PARSING = "parsing the spec"
# The product's own parser, without validation.
PARSE = "import sys; from reservecli.spec import loading; list(loading.read(sys.argv[1]))"


def lists(risks: int, periods: int) -> list[str]:
    random = np.random.default_rng(1)
    counts = np.where(
        random.random((risks, periods)) < GAPS, "null", random.poisson(2, (risks, periods)).astype(str)
    )
    return [f"[{', '.join(row)}]" for row in counts]


def written(path: Path, process: str, observed: str) -> str:
    path.write_text(f"model: credibility\nprocess: {process}\nobserved:\n{observed}\n")
    return shlex.quote(str(path))


def histories(folder: Path) -> dict[str, Cost]:
    specs = {
        n: written(folder / f"{n}.yaml", EAR1, f"  counts: {lists(1, n)[0]}") for n in (LONG // 10, LONG)
    }
    return measure({f"{n:,} periods": f"{RESERVE} predict {spec}" for n, spec in specs.items()})


def books(folder: Path) -> dict[str, Cost]:
    rows = (f"  - {{risk: R{k}, counts: {row}}}" for k, row in enumerate(lists(RISKS, PERIODS)))
    risks = "\n".join(["  risks:", *rows])
    book, polya = written(folder / "book.yaml", EAR1, risks), written(folder / "polya.yaml", POLYA, risks)
    asked = {f"{RISKS:,} risks as {form}": f"{book} --format {form}" for form in ("table", "json", "csv")}
    asked[f"{RISKS:,} Pólya risks with quantiles"] = f"{polya} --quantiles 0.5,0.995 --format json"
    commands = {name: f"{RESERVE} predict {arguments}" for name, arguments in asked.items()}
    return measure({PARSING: f"{PYTHON} -c '{PARSE}' {book}", **commands}, rounds=3)


def main(folder: Path) -> None:
    # The histories come first: a child's peak memory starts from that of this process.
    long, many = histories(folder), books(folder)
    targets = [(name, PARSING, 3) for name in many if name != PARSING]
    report(long | many, [*targets, (f"{LONG:,} periods", f"{LONG // 10:,} periods", 10)])
    print(f"\nA matrix of {LONG:,} periods would take {8 * LONG**2 / 2**20:.0f} MB by itself.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
