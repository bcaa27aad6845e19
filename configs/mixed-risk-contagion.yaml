# Mixed risk: claims that breed claims, times unknown
#
# Try:  reserve example mixed-risk-contagion | reserve sweep - --over horizon=0.5:3:0.5
name: Product liability with contagion
model: mixed_risk
structure:
  level: {law: uniform, low: 0.5, high: 5}
  spread: {law: table, values: [0, 0.1, 0.3], probabilities: [0.6, 0.3, 0.1]}
rate: level*(1 + spread*n)  # n: the claims so far. Each makes the next more likely
size: {law: gamma, mean: 20000 + 1000*n, cv: 0.7}
observed:
  time: 2
  amounts: [12000, 31000, 18500, 44000, 9800, 27000, 52000]     # in the order in which they came
  # last_claim_time: 1.9    # add this where it is known; without `time`, amounts alone
horizon: 1
