"""Specs as version 1 wrote them. Users keep these, so the files are never written again."""

from pathlib import Path

import numpy as np
import yaml
from pytest import approx
from scipy.linalg import toeplitz

import reservecli

STORED = Path(__file__).parent / "stored"
COUNTS = {"Hall": {0: 0, 1: 1, 2: 0}, "School": {0: 4, 1: 6, 2: 5}, "Depot": {0: 1, 2: 2}}


def forecasts(spec):
    return {risk.risk: risk.prediction for risk in reservecli.predict(spec).risks}


def gamma_posterior_mean(counts):
    return (1.31937 + sum(counts)) / (0.574252 + len(counts))


def test_a_stored_polya_spec_gives_its_figures():
    expected = {risk: gamma_posterior_mean(counts.values()) for risk, counts in COUNTS.items()}
    assert forecasts(STORED / "polya-version-1.yaml") == approx(expected, rel=1e-12)


def test_a_stored_stationary_spec_gives_its_figures():
    path = STORED / "stationary-version-1.yaml"
    process = yaml.safe_load(path.read_text())["process"]
    mean, matrix = process["mean"], toeplitz(process["autocovariance"][:4])
    found = forecasts(path)
    for risk, counts in COUNTS.items():
        seen = list(counts)
        weights = np.linalg.solve(matrix[np.ix_(seen, seen)] + mean * np.eye(len(seen)), matrix[seen, 3])
        assert found[risk] == approx(mean + weights @ (np.array(list(counts.values())) - mean), rel=1e-12)


def test_a_stored_spec_rolls_forward(tmp_path):
    (panel := tmp_path / "panel.csv").write_text("risk,period,count\nHall,2025,0\nHall,2026,3\n")
    rolled = reservecli.fit(panel, assumptions=STORED / "polya-version-1.yaml")
    assert forecasts(rolled) == approx({"Hall": gamma_posterior_mean([0, 3])})
