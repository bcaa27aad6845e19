---
# Fitted to 946 payments on 493 claims. Times are in years. A rival's figure is
# how much worse it scored: up to 2 is a tie, and 10 is decisive.
name: liability
version: 1
model: cluster
valuation: 2025-11-30

# The claims expected in a new origin, and their cv.
# Seasons: none (rivals: quarters +15, months +59).
arrivals: {total: 78.46, weights: [1]}
mixing: {cv: 0.24}

# Delay: exponential (rivals: gamma +4, weibull +4, pareto +9).
delay: {law: exponential, mean: 0.45395}

# Family: compound_poisson, since claims pay repeatedly, and not in bursts.
# Tail: fitted factor 1.002 past a claim age of 6.82 years, the oldest seen.
cluster:
  family: compound_poisson
  # Development: weibull (rivals: gamma +1, points +8, exponential +38).
  development: {total: 2.4434, timing: {law: weibull, shape: 1.2424, scale: 1.4882}}
  # Sizes: lognormal (rivals: gamma +538).
  # Their mean: by age (rivals: level +2, by age in 2 pieces +4, by age in 4
  # pieces +12).
  size:
    - {age: 0, law: lognormal, mean: 6724.1, cv: 1.43}
    - {age: 0.469, law: lognormal, mean: 7774.8, cv: 1.57}
    - {age: 1.17, law: lognormal, mean: 9301, cv: 1.77}

# The rest of `observed` is only shown: it has done its work in the fit.
learn_from: [reported]

# Independent errors, each as relative changes at one standard deviation.
uncertainty:
  shared:
    # the delay
    - {delay.mean: 0.049, volume: 0.006}
    # the development
    - cluster.development.total: 0.025
      cluster.development.timing.shape: -0.01
      cluster.development.timing.scale: 0.03
    - cluster.development.total: 0.021
      cluster.development.timing.shape: 0.016
      cluster.development.timing.scale: -0.013
    - cluster.development.total: -0.008
      cluster.development.timing.shape: 0.023
      cluster.development.timing.scale: 0.015
    # the sizes
    - {cluster.size.*.mean: [-0.074, -0.018, 0.051]}
    - {cluster.size.*.mean: [0.036, 0.049, 0.066]}
    # the level of the recent origins
    - {volume: 0.071}
    # drift between years, the tail, and the choice of laws
    - {severity: 0.06}

# `volume` multiplies the arrivals.
origins:
  - {origin: 2019, volume: 0.9353, observed: {paid: 1573542.47, payments: 191, reported: 69}}
  - {origin: 2020, volume: 0.9487, observed: {paid: 1254203.02, payments: 156, reported: 69}}
  - {origin: 2021, volume: 0.9971, observed: {paid: 1435237.44, payments: 166, reported: 70}}
  - {origin: 2022, volume: 0.9492, observed: {paid: 1470096.09, payments: 193, reported: 96}}
  - {origin: 2023, volume: 0.9712, observed: {paid: 1141893.58, payments: 151, reported: 89}}
  - {origin: 2024, volume: 1.085, observed: {paid: 600650.44, payments: 74, reported: 61}}
  - {origin: 2025, volume: 1.002, observed: {paid: 63537.53, payments: 15, reported: 39}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: claims.csv
  sha256: 8a5f909adeb66f5e22aeda63cb90c7cb2f9ae463d113964fb7de7090f33a342e
  options: {valuation: 2025-11-30, by: [segment]}
---
# Fitted to 2,921 payments on 1,846 claims. Times are in years. A rival's figure
# is how much worse it scored: up to 2 is a tie, and 10 is decisive.
name: motor
version: 1
model: cluster
valuation: 2025-11-30

# The claims expected in a new origin, and their cv.
# Seasons: none (rivals: quarters +17, months +66).
arrivals: {total: 336, weights: [1]}
mixing: {cv: 0.095}

# Delay: gamma (rivals: weibull +1, pareto +41, lognormal +44).
delay: {law: gamma, shape: 0.50783, scale: 0.19065}

# Family: compound_poisson, since claims pay repeatedly, and not in bursts.
# Tail: fitted factor 1.000 past a claim age of 6.9 years, the oldest seen.
cluster:
  family: compound_poisson
  # Development: gamma (rivals: weibull +2, points +8, pareto +42).
  development: {total: 1.8, timing: {law: gamma, shape: 0.76239, scale: 0.98357}}
  # Sizes: weibull (rivals: gamma +40, pareto +134, exponential +318).
  # Their mean: level (rivals: by age +4, by age in 2 pieces +8, by age in 4
  # pieces +16).
  size: {law: weibull, shape: 0.78677, scale: 2096}

# The rest of `observed` is only shown: it has done its work in the fit.
learn_from: [reported]

# Independent errors, each as relative changes at one standard deviation.
uncertainty:
  shared:
    # the delay
    - {delay.shape: -0.042, delay.scale: 0.055}
    - {delay.shape: 0.018, delay.scale: 0.014}
    # the development
    - cluster.development.total: 0.003
      cluster.development.timing.shape: -0.023
      cluster.development.timing.scale: 0.042
    - cluster.development.total: 0.018
      cluster.development.timing.shape: 0.005
      cluster.development.timing.scale: 0.002
    - cluster.development.total: -0.004
      cluster.development.timing.shape: 0.012
      cluster.development.timing.scale: 0.007
    # the sizes
    - {severity: 0.024}
    # the level of the recent origins
    - {volume: 0.008}
    # drift between years, the tail, and the choice of laws
    - {severity: 0.045}

# `volume` multiplies the arrivals.
origins:
  - {origin: 2019, volume: 0.6688, observed: {paid: 992213.22, payments: 398, reported: 230}}
  - {origin: 2020, volume: 0.7185, observed: {paid: 1043160.8, payments: 417, reported: 237}}
  - {origin: 2021, volume: 0.762, observed: {paid: 1224376.15, payments: 469, reported: 247}}
  - {origin: 2022, volume: 0.8129, observed: {paid: 1138220.68, payments: 485, reported: 262}}
  - {origin: 2023, volume: 0.8333, observed: {paid: 1239143.26, payments: 555, reported: 315}}
  - {origin: 2024, volume: 0.9026, observed: {paid: 920587.87, payments: 419, reported: 305}}
  - {origin: 2025, volume: 0.9911, observed: {paid: 463769.52, payments: 178, reported: 250}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: claims.csv
  sha256: 8a5f909adeb66f5e22aeda63cb90c7cb2f9ae463d113964fb7de7090f33a342e
  options: {valuation: 2025-11-30, by: [segment]}
---
# Fitted to 1,354 payments on 984 claims. Times are in years. A rival's figure
# is how much worse it scored: up to 2 is a tie, and 10 is decisive.
name: property
version: 1
model: cluster
valuation: 2025-11-30

# The claims expected in a new origin, and their cv.
# Seasons: quarters (rivals: none +32, months +50).
arrivals: {total: 156.1, weights: [1.36, 0.786, 0.802, 1.05]}
mixing: {cv: 0.19}

# Delay: exponential (rivals: weibull +5, gamma +6, pareto +7).
delay: {law: exponential, mean: 0.04714}

# Family: compound_poisson, since claims pay repeatedly, and not in bursts.
# Tail: fitted factor 1.000 past a claim age of 6.9 years, the oldest seen.
cluster:
  family: compound_poisson
  # Development: exponential (rivals: gamma +7, weibull +7, points +12).
  development: {total: 1.4403, timing: {law: exponential, mean: 0.33175}}
  # Sizes: lognormal (rivals: pareto +68, exponential +142, weibull +252).
  # Their mean: level (rivals: by age +2, by age in 2 pieces +5, by age in 4
  # pieces +12).
  size: {law: lognormal, mean: 4194.6, cv: 1.36}

# The rest of `observed` is only shown: it has done its work in the fit.
learn_from: [reported]

# Independent errors, each as relative changes at one standard deviation.
uncertainty:
  shared:
    # the delay
    - {delay.mean: 0.033}
    # the development
    - {cluster.development.total: 0.01, cluster.development.timing.mean: 0.027}
    - {cluster.development.total: 0.025, cluster.development.timing.mean: -0.01}
    # the sizes
    - {severity: 0.036}
    # drift between years, the tail, and the choice of laws
    - {severity: 0.03}

# `volume` multiplies the arrivals.
origins:
  - {origin: 2019, volume: 0.9595, observed: {paid: 776953.47, payments: 169, reported: 117}}
  - {origin: 2020, volume: 0.8136, observed: {paid: 896631, payments: 228, reported: 160}}
  - {origin: 2021, volume: 0.8929, observed: {paid: 1025749.7, payments: 217, reported: 142}}
  - {origin: 2022, volume: 0.958, observed: {paid: 554220.21, payments: 164, reported: 119}}
  - {origin: 2023, volume: 0.9113, observed: {paid: 1054361.43, payments: 221, reported: 163}}
  - {origin: 2024, volume: 0.9475, observed: {paid: 883651.34, payments: 230, reported: 160}}
  - {origin: 2025, volume: 1.063, observed: {paid: 487962.27, payments: 125, reported: 123}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: claims.csv
  sha256: 8a5f909adeb66f5e22aeda63cb90c7cb2f9ae463d113964fb7de7090f33a342e
  options: {valuation: 2025-11-30, by: [segment]}
