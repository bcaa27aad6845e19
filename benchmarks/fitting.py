"""`reserve fit` on five million payments, against the time that polars needs to read and group them."""

import shlex
import tempfile
from multiprocessing import get_context
from pathlib import Path

from reading import GROUP, PAYMENTS, listing
from timing import PYTHON, RESERVE, measure, report

WHOLE, TENTH, LEDGER = "fit, five million payments", "a tenth of them", "fit, the same by payment date"


def write(folder: Path) -> dict[str, Path]:
    paths = {name: folder / f"{number}.csv" for number, name in enumerate((WHOLE, TENTH, LEDGER))}
    payments = listing(PAYMENTS)
    payments.write_csv(paths[WHOLE])
    payments.sort("paid_on").write_csv(paths[LEDGER])
    listing(PAYMENTS // 10).write_csv(paths[TENTH])
    return paths


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Written elsewhere, since a command's peak memory starts from that of this process.
        with get_context("spawn").Pool(1) as writer:
            paths = {
                name: shlex.quote(str(path)) for name, path in writer.apply(write, [Path(folder)]).items()
            }
        commands = {name: f"{RESERVE} fit {path} --valuation 2024-12-31" for name, path in paths.items()}
        commands["polars"] = f"{PYTHON} -c {shlex.quote(GROUP)} {paths[WHOLE]}"
        report(
            measure(commands, rounds=3),
            [(WHOLE, "polars", 3.0), (LEDGER, "polars", 3.0), (WHOLE, TENTH, 10.0)],
        )


if __name__ == "__main__":
    main()
