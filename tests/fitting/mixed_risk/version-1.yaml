version: 1
model: mixed_risk
structure: {a: {law: gamma, shape: 3, rate: 1.5}}
rate: a
size: {law: exponential, mean: 100}
start: 2023-01-01

# 3 claims from 2023-01-01 to 2024-07-31, as [years since the start, amount].
observed: {time: 1.58333333, claims: [[0.04166667, 10], [1.50134409, 30], [1.50134409, 20]]}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: l.csv
  sha256: 204985f1f1d4aa3e051711edd4e11da8a4165729313bb94456cccc51dc4d9c2f
  options: {}
  assumptions: declared
