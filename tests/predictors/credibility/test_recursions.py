"""Each recursion that Albrecht prints gives the product's forecast and error, period after period."""

import numpy as np
import pytest
from pytest import approx

from tests.predictors.credibility.processes import predict, process

COUNTS = [0, 2, 1, 4, 1, 3, 7, 0]


def agree(process, forecasts, errors):
    """Entry n of each list is after n periods."""
    found = [predict(process, COUNTS[:n]) for n in range(len(COUNTS) + 1)]
    assert [each.prediction for each in found] == approx(forecasts, rel=1e-12)
    assert [each.mse for each in found] == approx(errors, rel=1e-12)


@pytest.mark.parametrize("periods", [1, 2, 7, 200, 201, 450])
def test_the_theorem_28_to_33_gives_the_weights(periods):
    m, given = 1.5, [1.2, 0.7, 0.3, 0.1]
    r = np.concatenate([given, np.zeros(periods)])
    a = np.array([r[1] / (r[0] + m)])
    a0, s = m * (1 - a[0]), r[0] + m - r[1] ** 2 / (r[0] + m)
    for n in range(1, periods):
        k = r[n + 1] - r[1 : n + 1] @ a
        a0, a, s = (1 - k / s) * a0, np.append(k / s, a - k / s * a[::-1]), s - k**2 / s
    found = predict({"family": "stationary", "mean": m, "autocovariance": given}, [1] * periods)
    assert found.coefficients == approx(a, abs=1e-13)
    assert (found.intercept, found.mse) == approx((a0, s), rel=1e-12)


def test_ear1_follows_42_to_45_with_the_constant_corrected():
    rate, rho = 0.5, 0.6
    chi = 2 * rho**2 + (1 - rho**2) * (1 + 1 / rate)
    gamma, forecasts = [1 / (1 + 1 / rate)], [1 / rate]
    for count in COUNTS:
        forecasts.append(rho * ((1 - gamma[-1]) * count + gamma[-1] * forecasts[-1]) + (1 - rho) / rate)
        gamma.append(1 / (chi - gamma[-1] * rho**2))
    agree(process("ear1"), forecasts, [1 / (rate * each) for each in gamma])


@pytest.mark.parametrize("beta", [0.3, 0.7])
def test_ema1_follows_51_and_52_for_either_root(beta):
    rate, c = 0.5, 0.3 * 0.7
    f, s = [1 / rate], [(1 + 1 / rate) / rate]
    for count in COUNTS:
        f.append(c / (rate**2 * s[-1]) * (count - f[-1]) + 1 / rate)
        s.append((1 + 1 / rate) / rate - c**2 / (rate**4 * s[-1]))
    agree(process("ema1", beta=beta), f, s)


def test_earma11_follows_57_and_58():
    m, beta, rho = 2, 0.3, 0.6
    whole, r1 = m**2 + m, m**2 * (1 - beta) * (beta + rho * (1 - 2 * beta))
    f, s = [m], [whole]
    for count in COUNTS:
        kept = (rho * whole - r1) / s[-1]
        f.append((rho - kept) * count + kept * f[-1] + m * (1 - rho))
        s.append(whole + rho**2 * whole - 2 * rho * r1 - (rho * whole - r1) ** 2 / s[-1])
    agree(process("earma11"), f, s)


def test_gar1_is_a_kalman_filter():
    m, variance, rho = 2, 0.9, 0.7
    f, p = [m], [variance]
    for count in COUNTS:
        gain = p[-1] / (p[-1] + m)
        f.append(m + rho * (f[-1] + gain * (count - f[-1]) - m))
        p.append(rho**2 * p[-1] * (1 - gain) + variance * (1 - rho**2))
    agree(process("gar1"), f, np.add(p, m))


def test_model_b_follows_80_and_81():
    m, r = 3, 0.45
    f, s = [m], [3 * m]
    for count in COUNTS:
        f.append(2 * m * r**2 / s[-1] * (count - f[-1]) + m)
        s.append(3 * m - 4 * m**2 * r**4 / s[-1])
    agree(process("chi_squared"), f, s)


def test_model_c_updates_by_83():
    given = process("independent_increments")
    m, steps = given["mean"], np.diff(given["variances"], prepend=0)
    f, z = [m], [steps[0] / (steps[0] + m)]
    for count, step in zip(COUNTS, steps[1:], strict=False):
        f.append((1 - z[-1]) * f[-1] + z[-1] * count)
        z.append((step + m * z[-1]) / (step + m * z[-1] + m))
    agree(given, f, [m / (1 - each) for each in z])


@pytest.mark.parametrize("horizon", [1, 2])
def test_model_a_by_62_solves_the_normal_equations_of_60(horizon):
    p, b, a = 2.5, 1.5, np.array([1, 1.1, 0.9, 1.3, 1, 1.2])
    general = {
        "family": "general",
        "means": list(p / b * a),
        "covariance": (p / b**2 * np.outer(a, a)).tolist(),
    }
    found, solved = (
        predict(each, [3, None, 0, 5], horizon=horizon)
        for each in (process("polya", weights=list(a)), general)
    )
    assert found.coefficients == approx(solved.coefficients, rel=1e-12)
    assert (found.prediction, found.intercept, found.mse) == approx(
        (solved.prediction, solved.intercept, solved.mse), rel=1e-12
    )
