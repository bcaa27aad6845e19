"""A close of 20 segments of 10 origins, against `predict` on one of them and on all.

python benchmarks/close.py
"""

import json
import math
import tempfile
from pathlib import Path

from timing import RESERVE, measure, report, run

SEGMENTS, ORIGINS, TARGET = 20, 10, 10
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


def write(folder: Path) -> None:
    for kind, spec in BOOKS.items():
        for name, month, count in (("november", 11, SEGMENTS), ("december", 12, SEGMENTS), ("one", 12, 1)):
            lines = [json.dumps(spec(place, month)) + "\n" for place in range(count)]
            (folder / f"{kind}-{name}.json").write_text("".join(lines))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch))
        commands, targets = {}, []
        for kind in BOOKS:
            stem, one, every = f"{scratch}/{kind}", f"predict of one, {kind}", f"predict of all, {kind}"
            run(f"{RESERVE} close {stem}-november.json --discount 0.03 --out {stem}-prior")
            close = f"{RESERVE} close {stem}-december.json --discount 0.035 --out {stem}-pack --force"
            commands[one] = f"{RESERVE} predict {stem}-one.json"
            commands[every] = f"{RESERVE} predict {stem}-december.json"
            for work, command in {"close": close, "close --prior": f"{close} --prior {stem}-prior"}.items():
                commands[f"{work}, {kind}"] = command
                targets += [(f"{work}, {kind}", base, TARGET) for base in (one, every)]
        report(measure(commands, rounds=3), targets)


if __name__ == "__main__":
    main()
