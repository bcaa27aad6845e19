"""From triangles to quantiles: many beside one, and one beside chainladder-python's Mack table.

    python benchmarks/triangles.py schedule_p.csv [--peer PYTHON]

The file is that of schedule_p.py. PYTHON is an interpreter that has chainladder, by default this one.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from schedule_p import YEARS, Square, read_squares
from timing import RESERVE, measure, report

PEER = """
import sys, chainladder, pandas
cells = pandas.read_csv(sys.argv[1])
paid = chainladder.Triangle(cells, origin="origin", development="year", columns="paid", cumulative=True)
print(chainladder.MackChainladder().fit(paid).summary_)
"""


def saved(path: Path, squares: Sequence[Square]) -> str:
    rows = (
        "book "
        f"{book},{2001 + origin},{2001 + origin + age},{square.paid[origin, age]},{square.premium[origin]}\n"
        for book, square in enumerate(squares)
        for origin in range(YEARS)
        for age in range(YEARS - origin)
    )
    path.write_text("book,origin,year,paid,premium\n" + "".join(rows))
    return shlex.quote(str(path))


def pipeline(data: str) -> str:
    return (
        f"{RESERVE} fit {data} --by book --column age=year --cumulative --tail none | "
        f"{RESERVE} predict - --format json --quantiles 0.005:0.995:0.005"
    )


def main(path: Path, peer: str, folder: Path) -> None:
    squares = [square for square in read_squares(path) if square.regular]
    one, every = saved(folder / "one.csv", squares[:1]), saved(folder / "all.csv", squares)
    many = f"{len(squares)} triangles, 199 quantiles each"
    commands = {"One triangle": pipeline(one), many: pipeline(every)}
    targets = [(many, "One triangle", 15.0)]
    if subprocess.run([peer, "-c", "import chainladder"], capture_output=True, check=False).returncode:
        print("chainladder is not installed, so it is left out. See --peer.", file=sys.stderr)
    else:
        commands["chainladder-python, Mack"] = f"{shlex.join([peer, '-c', PEER])} {one}"
        targets.append(("One triangle", "chainladder-python, Mack", 0.5))
    report(measure(commands), targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--peer", default=sys.executable, metavar="PYTHON")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.data, given.peer, Path(scratch))
