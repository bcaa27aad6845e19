"""The triangle model's back-tests on books that it was not tuned on.

    python benchmarks/other_triangles.py FOLDER

The folder holds the files named below, whose sources are in docs/triangle-model.md.
"""

import sys
from pathlib import Path
from statistics import fmean

import reservecli

QUARTERS = {"period": "quarter", "holdout": 12}
BOOKS = {
    "Reinsurance Association of America": ("raa.csv", {"cumulative": True}),
    "Taylor and Ashe": ("genins.csv", {"cumulative": True}),
    "Motor, with reported counts": ("motor_triangles.csv", {}),
    "Bodily injury": ("bodily_injury_claims.csv", {"year_end": "06-30"}),
    "Bodily injury, by quarter": ("bodily_injury_claims.csv", QUARTERS),
    "SynthETIC": ("simulated_payments.csv", {"valuation": "2019-12-31"}),
    "SynthETIC, by quarter": ("simulated_payments.csv", {"valuation": "2019-12-31", **QUARTERS}),
}

if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print("| Book | Refits | Mean miss | Chain ladder's | Inside 90% |\n" + "| --- " * 5 + "|")
    for label, (name, options) in BOOKS.items():
        trials = reservecli.backtest(Path(sys.argv[1], name), model="triangle", **options).trials
        own = fmean(abs(trial.prediction / trial.actual - 1) for trial in trials)
        ladder = fmean(abs(trial.chain_ladder / trial.actual - 1) for trial in trials)
        print(
            f"| {label} | {len(trials)} | {own:.0%} | {ladder:.0%} | "
            f"{sum(trial.inside for trial in trials)} |"
        )
