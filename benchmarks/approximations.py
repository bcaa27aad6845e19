"""How far the saddlepoint and normal methods are from the exact one.

python benchmarks/approximations.py

Each book has Λ = ax, μ = 5x and t = s = 1. Sizes have mean 1.
"""

import reservecli

LOGNORMAL = {"law": "lognormal", "mean": 1, "cv": 2}
PARETO = {"law": "pareto", "shape": 2.5, "scale": 1.5}

# The claims expected, the size, what was paid over what was expected, and the mixing's cv.
BOOKS = {
    "Counts, 10 claims": (10, None, 1.2, 0),
    "Counts, 1,000 claims": (1000, None, 1.02, 0),
    "Counts, 1,000 claims, mixing 0.2": (1000, None, 1.2, 0.2),
    "Lognormal, 10 claims": (10, LOGNORMAL, 1.2, 0),
    "Lognormal, 1,000 claims": (1000, LOGNORMAL, 1.02, 0),
    "Pareto, 1,000 claims": (1000, PARETO, 1.02, 0),
    "Pareto, 10 claims, ten times the usual paid": (10, PARETO, 10, 0),
}


def errors(claims, size, surprise, cv):
    cluster = {"family": "compound_poisson", "size": size} if size else {"family": "poisson"}
    spec = {
        "arrivals": f"{claims}*x",
        "cluster": cluster | {"development": "5*x"},
        "mixing": {"cv": cv},
        "observed": {"time": 1, "paid": round(2.5 * claims * surprise)},
        "horizon": 1,
    }
    exact, tilted, normal = (
        reservecli.predict(spec, method=method, quantiles=[0.995])
        for method in ("exact", "saddlepoint", "normal")
    )
    tails = [each.quantiles[0].value / exact.quantiles[0].value for each in (tilted, normal)]
    return [ratio - 1 for ratio in (tilted.prediction / exact.prediction, tilted.std / exact.std, *tails)]


def main():
    print("| Book | Prediction | Std dev | 99.5%, `saddlepoint` | 99.5%, `normal` |\n" + "| --- " * 5 + "|")
    for name, book in BOOKS.items():
        print(f"| {name} | " + " | ".join(f"{error:+.2%}" for error in errors(*book)) + " |")


if __name__ == "__main__":
    main()
