# The actuary's own factors, methods and weights
# `reserve fit DATA --model selected` writes such a file from your data. These figures are invented.
name: Selections
model: selected
valuation: 2025-12-31
quantiles: [0.75, 0.995]

# Cumulative amounts. Ages are in months, and the exposure is premium.
triangle:
  origins: [2019, 2020, 2021, 2022, 2023, 2024, 2025]
  ages: [12, 24, 36, 48, 60, 72, 84]
  paid:
    - [1210, 2480, 3150, 3520, 3700, 3790, 3830]
    - [1130, 2390, 3080, 3400, 3610, 3680]
    - [1340, 2650, 3420, 3850, 4020]
    - [1390, 3610, 4390, 4810]
    - [1480, 3090, 3900]
    - [1620, 3240]
    - [1590]
  incurred:
    - [2950, 3560, 3780, 3870, 3890, 3900, 3900]
    - [2760, 3400, 3650, 3720, 3990, 4030]
    - [3180, 3850, 4120, 4230, 4250]
    - [3390, 4870, 5110, 5240]
    - [3660, 4390, 4720]
    - [3850, 4730]
    - [4010]
  exposure: [5600, 5700, 6100, 6500, 6900, 7300, 7800]

# How each basis develops. A link ratio is named by the age at which it starts.
patterns:
  paid:
    exclude:
      - {origin: 2022, age: 12, reason: A hailstorm in December was paid the next year}
    tail: exponential           # or inverse_power, or a factor such as 1.02
  incurred:
    last: 5                     # the most recent link ratios of each age
    exclude:
      - {origin: 2022, age: 12, reason: The same hailstorm}
    factors: {48: 1.01}         # typed over the average
    reason: One claim in court distorts the average at 48 months

# The names are your own. `basis` is paid unless it says otherwise.
methods:
  paid_cl: {method: chain_ladder}
  incurred_cl: {method: chain_ladder, basis: incurred}
  bf: {method: bornhuetter_ferguson, basis: incurred, loss_ratio: 0.7, reason: The plan's loss ratio}
  cape_cod: {method: cape_cod, decay: 0.75}

# A later entry replaces an earlier one.
select:
  - {origins: all, weights: {paid_cl: 0.5, incurred_cl: 0.5}, reason: Both develop regularly}
  - {origins: [2024, 2025], weights: {incurred_cl: 0.25, bf: 0.75}, reason: Immature years}
  - {origins: [2020], ultimate: 4050, reason: One claim in court}
