"""Forecasts of the last year of the Wisconsin property fund's claim counts, by each family.

    python benchmarks/property_fund.py property_fund_counts.csv

The file has the columns PolicyNum, Year and Freq. Only the policies with every year are used.
"""

import csv
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import reservecli
from reservecli.fitting.credibility.estimators import ESTIMATORS

TARGET = 4.6


def complete_policies(path: Path) -> dict[str, list[int]]:
    policies: dict[str, dict[int, int]] = defaultdict(dict)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            policies[row["PolicyNum"]][int(row["Year"])] = int(row["Freq"])
    years = sorted({year for counts in policies.values() for year in counts})
    return {
        name: [counts[year] for year in years]
        for name, counts in policies.items()
        if len(counts) == len(years)
    }


def main(path: Path, past: Path) -> None:
    policies = complete_policies(path)
    rows = (f"{name},{k},{n}\n" for name, counts in policies.items() for k, n in enumerate(counts[:-1], 1))
    past.write_text("risk,period,count\n" + "".join(rows))
    forecasts = {"Each risk's own mean": {name: fmean(counts[:-1]) for name, counts in policies.items()}}
    for family in ESTIMATORS:
        result = reservecli.predict(reservecli.fit(past, model="credibility", process=family))
        forecasts[f"`{family}`"] = {risk.risk: risk.prediction for risk in result.risks}
    print(f"{len(policies):,} policies. The target for `polya` is at most {TARGET}.\n")
    print("| Forecast | Mean squared error |\n| --- | --- |")
    for label, forecast in forecasts.items():
        print(
            f"| {label} | "
            f"{fmean((forecast[name] - counts[-1]) ** 2 for name, counts in policies.items()):.2f} |"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch, "past.csv"))
