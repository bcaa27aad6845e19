"""`predict` and `sweep` as whole commands.

python benchmarks/commands.py [BOOK.yaml]

The book of several origins is configs/motor.yaml unless another is given.
"""

import random
import shlex
import sys
import tempfile
from pathlib import Path

from timing import FIGURE_1, PYTHON, RESERVE, ROOT, measure, report

LEVELS, CSV = "--quantiles 0.5,0.75,0.995", "--format csv"


def book(claims, payments=5, paid=None):
    """Matsui's linear case, with about the total that it expects."""
    paid = round(1.001 * claims * payments / 2) if paid is None else paid
    return (
        f"arrivals: {claims}*x\ncluster: {{family: poisson, development: {payments}*x}}\n"
        f"observed: {{time: 1, paid: {paid}}}\nhorizon: 1\n"
    )


def small_books(count):
    draw = random.Random(1)
    shapes = [(round(draw.uniform(20, 60), 3), round(draw.uniform(2, 6), 3)) for _ in range(count)]
    return "---\n".join(book(a, b, round(a * b / 2 * draw.uniform(0.6, 1.4))) for a, b in shapes)


def main():
    origins = shlex.quote(sys.argv[1] if sys.argv[1:] else str(ROOT / "configs/motor.yaml"))
    with tempfile.TemporaryDirectory() as folder:

        def saved(name, text):
            (path := Path(folder) / name).write_text(text)
            return shlex.quote(str(path))

        huge, medium = saved("huge.yaml", book(10**8)), saved("medium.yaml", book(40_000))
        many = saved("many.yaml", small_books(1000))
        costs = measure(
            {
                "The imports": f"{PYTHON} -c 'import numpy, yaml, typer, rich.console, rich.table'",
                "Figure 1": FIGURE_1,
                "The motor book": f"{RESERVE} predict {origins}",
                "The motor book, with quantiles": f"{RESERVE} predict {origins} {LEVELS}",
                "10⁸ claims": f"{RESERVE} predict {huge}",
                "10⁸ claims, with quantiles": f"{RESERVE} predict {huge} {LEVELS}",
                "10,000 values of m on 40,000 claims": f"{RESERVE} sweep {medium} --m 95001:105000 {CSV}",
                "The same as JSON": f"{RESERVE} sweep {medium} --m 95001:105000 --format json",
                "1,000 small specs": f"{RESERVE} predict {many} --format json",
            }
        )
    report(
        costs,
        [
            ("Figure 1", "The imports", 1.5),
            ("The motor book", "The imports", 3),
            ("10⁸ claims", "Figure 1", 1.3),
            ("10,000 values of m on 40,000 claims", "Figure 1", 3),
            ("The same as JSON", "Figure 1", 3),
            ("1,000 small specs", "Figure 1", 6),
            ("10⁸ claims, with quantiles", "10⁸ claims", 1.5),
            ("The motor book, with quantiles", "The motor book", 1.5),
        ],
    )


if __name__ == "__main__":
    main()
