# As a user stored it with format version 1. Never edit this file: every release must read it.
version: 1
name: Bursts
Λ: 30x
cluster: {family: negative_binomial, μ: 5x², p: 0.6}
observed: {t: 1, M: 40}
s: 1
---
name: Compound
arrivals: {rate: 200}
cluster:
  family: compound_poisson
  development: 5*x
  size: {law: table, values: [1, 2], probabilities: [1/2, 50%]}
delay: first_payment
observed: {time: 1, paid: 750}
horizon: year
---
version: 1
model: cluster
name: Book
period: quarter
year_end: 06-30
valuation: 2024-12-31
arrivals: {total: 45, weights: [3, 1]}
delay: 0
mixing: {cv: 0.2}
cluster:
  - family: compound_poisson
    development: {total: 10, timing: {law: uniform, low: 0, high: 10}}
    size: {law: gamma, mean: 2, cv: 1}
  - family: compound_poisson
    development: {points: [[0, 0], [10, 10]]}
    size: {law: lognormal, mean: 5, cv: 0.5}
horizon: 1
step: month
method: exact
seed: 1
origins:
  - {origin: 2025Q1, observed: {reported: 40}}
  - {origin: 2025Q2, observed: {reported: 50}, arrivals: 55*x}
