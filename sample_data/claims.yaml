# The model from which claims.csv was drawn: three segments of an invented insurer.
name: motor
seed: 2025
valuation: 2026-03-31
cluster:
  family: compound_poisson
  development: {total: 1.8, timing: {law: weibull, shape: 0.85, scale: 0.7}}
  size: {law: gamma, mean: 2400, cv: 1.2}
delay: {law: weibull, shape: 0.7, scale: 0.08}
mixing: {cv: 0.05}
origins:
  - {origin: 2019, arrivals: 240*x}
  - {origin: 2020, arrivals: 250*x}
  - {origin: 2021, arrivals: 260*x}
  - {origin: 2022, arrivals: 270*x}
  - {origin: 2023, arrivals: 280*x}
  - {origin: 2024, arrivals: 290*x}
  - {origin: 2025, arrivals: 300*x}
  - {origin: 2026, arrivals: 310*x}
---
name: property
seed: 2025
valuation: 2026-03-31
cluster:
  family: compound_poisson
  development: {total: 1.4, timing: {law: exponential, mean: 0.35}}
  size: {law: lognormal, mean: 4200, cv: 1.5}
delay: {law: exponential, mean: 0.05}
mixing: {cv: 0.1}
arrivals: {total: 150, weights: [3, 2, 2, 3]}   # more claims in winter
origins:
  - origin: 2019
  - origin: 2020
  - origin: 2021
  - origin: 2022
  - origin: 2023
  - origin: 2024
  - origin: 2025
  - origin: 2026
---
name: liability
seed: 2025
valuation: 2026-03-31
cluster:
  family: compound_poisson
  development: {total: 2.6, timing: {law: gamma, shape: 1.4, scale: 1.0}}
  size: {law: lognormal, mean: 7500, cv: 1.6}
delay: {law: gamma, shape: 0.9, scale: 0.5}
mixing: {cv: 0.08}
arrivals: 80*x
origins:
  - origin: 2019
  - origin: 2020
  - origin: 2021
  - origin: 2022
  - origin: 2023
  - origin: 2024
  - origin: 2025
  - origin: 2026
