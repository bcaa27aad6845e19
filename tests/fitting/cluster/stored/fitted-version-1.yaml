# Fitted to 12,138 payments on 7,098 claims. Times are in years. A rival's
# figure is how much worse it scored: up to 2 is a tie, and 10 is decisive.
version: 1
model: cluster
valuation: 2025-12-31

# The claims expected in a new origin, and their cv.
# Seasons: quarters (rivals: months +63, none +213).
arrivals: {total: 1515, weights: [1.24, 0.8, 0.794, 1.16]}
mixing: {cv: 0.066}

# Delay: exponential (rivals: weibull +9, gamma +9, pareto +22).
delay: {law: exponential, mean: 0.29473}

# Family: compound_poisson, since claims pay repeatedly, and not in bursts.
# Tail: fitted factor 1.005 past a claim age of 4.99 years, the oldest seen.
cluster:
  family: compound_poisson
  # Development: points (rivals: gamma +818, lognormal +818, weibull +828).
  development:
    points: [[0.0103, 0.10938], [0.078, 0.56527], [0.275, 0.98348], [0.815, 1.3395], [1.23, 1.6013], [1.61, 1.7789],
      [1.97, 1.886], [2.34, 1.9518], [2.73, 1.9886], [3.14, 2.0086], [3.57, 2.019], [4.01, 2.0242], [4.48, 2.0269],
      [4.96, 2.0281], [5.45, 2.0286], [5.96, 2.0291]]
  # Sizes: gamma (rivals: lognormal +1,996).
  # Their mean: by age in 4 pieces with inflation (rivals: by age in 2 pieces
  # with inflation +16, by age in 4 pieces +41, by age in 2 pieces +57).
  size:
    - {age: 0, law: gamma, mean: 2122.4, cv: 0.734}
    - {age: 0.245, law: gamma, mean: 2843.6, cv: 0.946}
    - {age: 0.365, law: gamma, mean: 3734.9, cv: 0.859}
    - {age: 0.518, law: gamma, mean: 4805.1, cv: 0.694}

# The rest of `observed` is only shown: it has done its work in the fit.
learn_from: [reported]

# Independent errors, each as relative changes at one standard deviation.
uncertainty:
  shared:
    # the delay
    - {delay.mean: 0.013, volume: 0.001}
    # the development
    - cluster.development.total: 0.007
      cluster.development.points: [-0.079, 0.001, -0.004, -0.019, -0.014, 0.004, 0.025, 0.058, 0.102, 0.147, 0.194,
        0.243, 0.295, 0.346, 0.399, 0.501]
      pace: 0.01
    - cluster.development.total: -0.004
      cluster.development.points: [0.156, -0.052, 0.016, -0.014, -0.017, -0.007, 0.008, 0.027, 0.049, 0.072, 0.096,
        0.122, 0.149, 0.174, 0.202, 0.254]
      pace: 0.007
    - cluster.development.points: [-0.035, 0.018, -0.006, 0.011, 0.013, -0.018, -0.044, -0.041, -0.012, 0.015, 0.044,
        0.074, 0.106, 0.137, 0.17, 0.232]
      pace: -0.005
    # the sizes
    - {cluster.size.*.mean: [0.014, 0.015, 0.017, 0.034]}
    - {cluster.size.*.mean: [-0.02, -0.026, -0.018, 0.001]}
    - {cluster.size.*.mean: [0.006, -0.012, -0.017, 0]}
    # the level of the recent origins
    - {volume: 0.012}
    # drift between years, the tail, and the choice of laws
    - {severity: 0.049}

# `volume` multiplies the arrivals, `severity` the sizes, `pace` the speed of
# development.
# Trends from origin to origin, a year: sizes +6.5%, pace +7.0%.
origins:
  - origin: 2021
    volume: 0.9875
    severity: 0.7764
    pace: 0.7627
    observed: {paid: 8117871.25, payments: 3044, reported: 1515}
  - origin: 2022
    volume: 1.001
    severity: 0.8271
    pace: 0.8161
    observed: {paid: 8084472.7, payments: 2995, reported: 1494}
  - origin: 2023
    volume: 0.9978
    severity: 0.8811
    pace: 0.8733
    observed: {paid: 7993790.65, payments: 2772, reported: 1513}
  - origin: 2024
    volume: 0.9936
    severity: 0.9387
    pace: 0.9345
    observed: {paid: 6325427.11, payments: 2290, reported: 1516}
  - {origin: 2025, volume: 1.011, severity: 1, pace: 1, observed: {paid: 2500355.11, payments: 1037, reported: 1060}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: simulated.csv
  sha256: a23e01ba2b723a0e36fc6e59eed03f776087636015a254ba09fab8c09d1334e2
  options: {valuation: 2025-12-31}
