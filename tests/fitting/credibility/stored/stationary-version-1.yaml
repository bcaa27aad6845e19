version: 1
model: credibility

# Albrecht's moment estimators (35) to (38). Past lag 2 the values fade to 0, since a sudden stop would be
# invalid.
# Warning: the raw autocovariances (3.036, 7.312, 5.211) are not a valid covariance over all periods to come.
# They are repaired to the nearest that are (4.622, 4.608, 4.567).
# Mean squared error on 2025, when fitted without it:
#   stationary             0.4258
#   each risk's own mean   0.4167
#   the mean of all risks  4.227
process:
  family: stationary
  mean: 2.375
  autocovariance: [4.622333, 4.608244, 4.567244, 4.500922, 4.411083, 4.299652, 4.168652, 4.020182, 3.856401,
    3.679502, 3.491694, 3.295181, 3.09214, 2.884705, 2.674946, 2.464851, 2.256312, 2.051108, 1.850889,
    1.65717, 1.47131, 1.294512, 1.127809, 0.9720635, 0.8279564, 0.6959901, 0.5764855, 0.4695831, 0.3752464,
    0.293266, 0.223266, 0.1647113, 0.1169175, 0.07906105, 0.05019162, 0.02924491, 0.01505706, 0.006379744,
    0.00189614, 0.0002374568]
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
  options: {model: credibility, process: stationary}
