version: 1
model: credibility

# Maximum likelihood, with every period's weight 1.
# Mean squared error on 2025, when fitted without it:
#   polya                  0.5377
#   polya_trend            6.151
#   stationary             0.4258
#   ear1                   0.4107
#   gar1                   0.4964
#   ema1                   3.027
#   chi_squared            3.081
#   each risk's own mean   0.4167
#   the mean of all risks  4.227
process: {family: polya, shape: 1.31937, rate: 0.574252}
horizon: 1

# Each list begins at `start`, oldest first. null is a period not observed.
observed:
  start: 2023
  risks:
    - {risk: Hall, counts: [0, 1, 0]}
    - {risk: School, counts: [4, 6, 5]}
    - {risk: Depot, counts: [1, null, 2]}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: counts.csv
  sha256: ba30ef803a8c95f27e8c6f1b021f4c1a72e5b5b6d1c0e8b39c1dec0d9fa31f8e
  options: {model: credibility}
