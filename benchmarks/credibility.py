"""Many risks against the time to parse their spec, and a long history against a short one.

python benchmarks/credibility.py
"""

import shlex
import tempfile
from pathlib import Path

import numpy as np
from timing import PYTHON, RESERVE, measure, report

RISKS, PERIODS, LONG = 100_000, 10, 5000
GAPS = 0.1

EAR1 = "{family: ear1, mean: 2, rho: 0.6}"
POLYA = "{family: polya_trend, shape: 2.5, rate: 8, offset: 2}"
# The product's own parser, which is several times as quick as PyYAML's loader.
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


def main(folder: Path) -> None:
    risks = "  risks:\n" + "\n".join(
        f"  - {{risk: R{k}, counts: {row}}}" for k, row in enumerate(lists(RISKS, PERIODS))
    )
    book, polya = written(folder / "book.yaml", EAR1, risks), written(folder / "polya.yaml", POLYA, risks)
    short, long = (
        written(folder / f"{n}.yaml", EAR1, f"  counts: {lists(1, n)[0]}") for n in (LONG // 10, LONG)
    )
    many = {f"{RISKS:,} risks as {form}": f"{book} --format {form}" for form in ("table", "json", "csv")}
    many[f"{RISKS:,} Pólya risks with quantiles"] = f"{polya} --quantiles 0.5,0.995 --format json"
    histories = {f"{LONG // 10:,} periods": short, f"{LONG:,} periods": long}
    commands = {name: f"{RESERVE} predict {arguments}" for name, arguments in (many | histories).items()}
    costs = measure({"parsing the spec": f"{PYTHON} -c '{PARSE}' {book}", **commands}, rounds=3)
    report(
        costs,
        [
            *((name, "parsing the spec", 3) for name in many),
            (f"{LONG:,} periods", f"{LONG // 10:,} periods", 10),
        ],
    )
    print(f"\nA matrix of {LONG:,} periods would take {8 * LONG**2 / 2**20:.0f} MB by itself.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
