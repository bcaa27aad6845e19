# Claims that are settled in one sum
#
# Try:  reserve example single-payment | reserve predict -
name: Travel
period: quarter                       # the unit of every time and delay below
valuation: 2025-12-31
arrivals: 900*x
delay: {law: exponential, mean: 0.25}
cluster:
  family: single_payment
  development:                        # μ(x) is the chance that a claim is paid by age x
    total: 0.85                       # so 15% are closed without a payment
    timing: {law: gamma, shape: 2, scale: 0.3}
  size: {law: lognormal, mean: 420, cv: 1.1}
origins:
  - {origin: 2025Q2, observed: {reported: 872, payments: 735}}
  - {origin: 2025Q3, observed: {reported: 941, payments: 702}}
  - {origin: 2025Q4, observed: {reported: 660, payments: 209}}
quantiles: 0.75
