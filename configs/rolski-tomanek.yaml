# Rolski and Tomanek's Examples 3 and 4
#
# Try:  reserve example rolski-tomanek | reserve sweep - --m 10:100:10
#       reserve example rolski-tomanek | reserve predict - --method saddlepoint
#
# There is no `delay`, so payments can start at the accident, and a claim is unknown until its first.
# The paper says s = 2, but its formulas are for s = 1. It plots the prediction over the mean size, 1.5.
name: Rolski and Tomanek, Example 3
arrivals: {rate: 1}                   # the paper's a(t)
cluster:
  family: compound_poisson
  development: {rate: 5}              # the paper's b(t)
  size: {law: table, values: [1, 2], probabilities: [0.5, 0.5]}
observed: {time: 1, paid: 10}         # the paper's S(1) = k
horizon: 1
---
name: Rolski and Tomanek, Example 4
arrivals: {rate: 1}
cluster:
  family: compound_poisson
  development: {rate: x}
  size: {law: table, values: [1, 2], probabilities: [0.5, 0.5]}
observed: {time: 1, paid: 2}
horizon: 1
