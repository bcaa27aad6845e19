# A triangle's pattern and levels, with IBNR
# The figures are invented. `reserve fit` writes a spec like this from your own triangle.
name: Liability
version: 1
model: triangle
recoveries: 0                           # no quantile is below zero
valuation: 2025-12-31

# Age-to-age factors, with ages in years. `error` is relative to factor - 1.
development:
  - {start: 1, end: 2, factor: 2.4, error: 0.08}
  - {start: 2, end: 3, factor: 1.35, error: 0.12}
  - {start: 3, end: 4, factor: 1.12, error: 0.18}
  - {start: 4, end: 5, factor: 1.04, error: 0.3}
tail: {factor: 1.02, mean: 1.5, error: 0.5}

mixing: {cv: 0.12}                      # 0 is Bornhuetter-Ferguson, and a large cv is the chain ladder
noise: {dispersion: 8000, cv: 0.05}     # a cell of mean m has variance dispersion × m + (cv × m)²
calendar_effects: {drift: 0.02, shock: 0.04}
uncertainty: {correlation: 0.6}         # of estimation errors, between origins

# The same model for the number of claims reported. It tells IBNR from RBNS.
reporting:
  development:
    - {start: 1, end: 2, factor: 1.3}
    - {start: 2, end: 3, factor: 1.05}
    - {start: 3, end: 4, factor: 1.01}
  mixing: {cv: 0.1}
  noise: {dispersion: 1}

# Levels are per unit of exposure: here a loss ratio, and claims per unit of premium.
# An origin without a level takes that of the one before.
origins:
  - origin: 2021
    exposure: 4000000
    level: 0.66
    reporting: {level: 0.0001}
    observed: {paid: 2710000, reported: 408}
  - {origin: 2022, exposure: 4200000, observed: {paid: 2540000, reported: 411}}
  - {origin: 2023, exposure: 4500000, observed: {paid: 2690000, reported: 459}}
  - {origin: 2024, exposure: 4700000, level: 0.68, observed: {paid: 1960000, reported: 436}}
  - {origin: 2025, exposure: 5000000, observed: {paid: 950000, reported: 372}}
