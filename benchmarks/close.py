"""`close --prior` against `predict` on one of its segments: declared books, a fitted listing, 50 triangles.

python benchmarks/close.py
"""

import json
import math
import random
import shlex
import tempfile
from functools import partial
from pathlib import Path

from timing import RESERVE, ROOT, measure, report, run

SEGMENTS, MANY, ORIGINS, TARGET = 20, 50, 10, 8
LAST_YEAR = 2025


def cluster(place: int, month: int, money: bool) -> dict:
    """Observations near their means, at the end of a month of the last year."""
    mean, delay, size = 0.8 + 0.07 * place, 0.2 + 0.01 * place, 2000 if money else 1
    stream = {
        "family": "poisson",
        "development": {"total": 5, "timing": {"law": "exponential", "mean": mean}},
    }
    if money:
        stream |= {"family": "compound_poisson", "size": {"law": "gamma", "mean": size, "cv": 1.5}}

    def left(scale: float, age: float) -> float:
        """The claims that have occurred, each weighted by an exponential survival since then."""
        return scale * (math.exp(-max(age - 1, 0) / scale) - math.exp(-age / scale))

    origins = []
    for back in range(ORIGINS):
        age, claims = back + month / 12, 200 + 10 * place - 5 * back
        unpaid = (mean * left(mean, age) - delay * left(delay, age)) / (mean - delay)
        observed = {
            "paid": size * round(5 * claims * (min(age, 1) - unpaid)),
            "reported": round(claims * (min(age, 1) - left(delay, age))),
        }
        origins.append({"origin": LAST_YEAR - back, "arrivals": f"{claims}*x", "observed": observed})
    return {
        "name": f"Segment {place + 1}",
        "valuation": f"{LAST_YEAR}-{month}-{30 + month % 11}",
        "cluster": stream,
        "delay": {"law": "exponential", "mean": delay},
        "origins": origins[::-1],
    }


def triangle(place: int, month: int) -> dict:
    spec = cluster(place, month, money=True)
    ages = range(1, ORIGINS)
    return {
        **{key: spec[key] for key in ("name", "valuation")},
        "model": "triangle",
        "development": [{"start": k, "end": k + 1, "factor": 1 + 3 * 0.4**k, "error": 0.1} for k in ages],
        "noise": {"dispersion": 6000},
        "mixing": {"cv": 0.1},
        "origins": [
            {
                "origin": each["origin"],
                "level": 2e6 + 1e5 * place,
                "observed": {"paid": each["observed"]["paid"]},
            }
            for each in spec["origins"]
        ],
    }


BOOKS = {
    "counts": lambda place, month: cluster(place, month, money=False),
    "amounts": lambda place, month: cluster(place, month, money=True),
    "triangles": triangle,
}


def declared(folder: Path, kind: str) -> None:
    for name, month in (("before", 11), ("now", 12)):
        specs = [json.dumps(BOOKS[kind](place, month)) + "\n" for place in range(SEGMENTS)]
        (folder / name).write_text("---\n".join(specs))


def fitted(folder: Path, data: Path, by: str, earlier: str) -> None:
    """Each valuation is fitted afresh, so the movement has to apply the prior's assumptions to new data."""
    for name, day in (("before", earlier), ("now", f"{LAST_YEAR}-12-31")):
        run(f"{RESERVE} fit {shlex.quote(str(data))} --by {by} --valuation {day} -o {folder / name}")


def many_triangles(folder: Path) -> None:
    stream, rows = random.Random(1), ["line,origin,age,cumulative paid,premium\n"]
    for line in range(MANY):
        for back in range(ORIGINS):
            paid = 0.0
            for age in range(back + 1):
                paid += 300 * (0.4 + line / 150) ** age * stream.lognormvariate(0, 0.25)
                rows.append(f"Line {line},{LAST_YEAR - back},{12 * (age + 1)},{paid:.1f},1000\n")
    (folder / "data.csv").write_text("".join(rows))
    fitted(folder, folder / "data.csv", "line", f"{LAST_YEAR - 1}-12-31")


CASES = {
    **{f"{SEGMENTS} segments, {kind}": (partial(declared, kind=kind), "") for kind in BOOKS},
    "a fitted listing of 3 segments": (
        partial(fitted, data=ROOT / "sample_data/claims.csv", by="segment", earlier=f"{LAST_YEAR}-09-30"),
        "",
    ),
    f"{MANY} fitted triangles, correlated": (many_triangles, "--correlation 0.25 --cost-of-capital 0.06"),
}


def main() -> None:
    costs, targets = {}, []
    for case, (write, options) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            write(folder := Path(scratch))
            (folder / "one").write_text((folder / "now").read_text().removeprefix("---\n").split("---\n")[0])
            close, work, base = (
                f"{RESERVE} close {options}",
                f"close --prior, {case}",
                f"predict of one of {case}",
            )
            run(f"{close} {scratch}/before --discount 0.03 --out {scratch}/prior")
            costs |= measure({base: f"{RESERVE} predict {scratch}/one"}, rounds=3)
            costs[work] = run(
                f"{close} {scratch}/now --discount 0.035 --out {scratch}/pack --prior {scratch}/prior"
            )
            targets.append((work, base, TARGET))
    report(costs, targets)


if __name__ == "__main__":
    main()
