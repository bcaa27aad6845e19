# Mixed risk: large losses with an unknown Pareto tail
#
# Try:  reserve example mixed-risk-layer | reserve predict - --set band.1=inf
name: Large losses from 1m to 20m
model: mixed_risk
structure:
  frequency: {law: gamma, shape: 6, rate: 2}
  tail: {law: gamma, shape: 8, rate: 4}         # allows a shape below 1, which has no mean
rate: frequency
size: {law: pareto, shape: tail, scale: 1e6*1.03^x}     # 3% inflation a year
observed:
  time: 4
  claims: [[0.3, 420000], [0.8, 1900000], [1.1, 150000], [1.7, 760000], [2.2, 5400000],
           [2.4, 310000], [2.9, 980000], [3.3, 2600000], [3.6, 90000], [3.9, 640000]]
horizon: 1
band: [1e6, 20e6]           # only claims above 1m and up to 20m count, each in full
threshold: 5e6
