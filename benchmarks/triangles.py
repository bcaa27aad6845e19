"""From triangles to quantiles: many beside one, and one beside chainladder-python's Mack table.

    python benchmarks/triangles.py FOLDER [--peer PYTHON]

FOLDER is that of holdouts.py. PYTHON is an interpreter that has chainladder, by default this one.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from holdouts import YEARS, Holdout, squares
from timing import RESERVE, measure, report

COUNT = 200
PEER = """
import sys, chainladder, pandas
cells = pandas.read_csv(sys.argv[1])
paid = chainladder.Triangle(cells, origin="origin", development="year", columns="paid", cumulative=True)
print(chainladder.MackChainladder().fit(paid).summary_)
"""


def saved(path: Path, books: Sequence[Holdout]) -> str:
    rows = (
        f"book {place},{2001 + origin},{2001 + origin + age},{each.paid[origin, age]},"
        f"{each.incurred[origin, age]},{each.premium[origin]}\n"
        for place, each in enumerate(books)
        for origin in range(YEARS)
        for age in range(YEARS - origin)
    )
    path.write_text("book,origin,year,paid,incurred,premium\n" + "".join(rows))
    return shlex.quote(str(path))


def pipeline(data: str) -> str:
    return (
        f"{RESERVE} fit {data} --by book --column age=year --cumulative --tail none | "
        f"{RESERVE} predict - --one-year --format json --quantiles 0.005:0.995:0.005"
    )


def main(path: Path, peer: str, folder: Path) -> None:
    books = squares(path)[:COUNT]
    one, every = saved(folder / "one.csv", books[:1]), saved(folder / "all.csv", books)
    many = f"{len(books)} triangles with case reserves, one-year view and 199 quantiles"
    commands = {"One triangle": pipeline(one), many: pipeline(every)}
    targets = [(many, "One triangle", 10.0)]
    if subprocess.run([peer, "-c", "import chainladder"], capture_output=True, check=False).returncode:
        print("chainladder is not installed, so it is left out. See --peer.", file=sys.stderr)
    else:
        commands["chainladder-python, Mack"] = f"{shlex.join([peer, '-c', PEER])} {one}"
        targets.append(("One triangle", "chainladder-python, Mack", 0.3))
    report(measure(commands), targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--peer", default=sys.executable, metavar="PYTHON")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given.data, given.peer, Path(scratch))
