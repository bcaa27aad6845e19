version: 1
model: triangle
valuation: 2025-09-30

# Age-to-age factors at the last origin's speed. `error` is a share of the
# growth.
development:
  - {start: 0.75, end: 1.75, factor: 3.0509, error: 0.0829}
  - {start: 1.75, end: 2.75, factor: 1.32779, error: 0.101}
  - {start: 2.75, end: 3.75, factor: 1.11953, error: 0.115}
  - {start: 3.75, end: 4.75, factor: 1.052957, error: 0.133}
  - {start: 4.75, end: 5.75, factor: 1.025012, error: 0.155}
  - {start: 5.75, end: 6.75, factor: 1.012206, error: 0.18}

# The tail factor after 81 months is 1.01244, by extending the pattern.
tail: {factor: 1.012436, mean: 1.49, error: 0.24}

# How far an origin may lie from its level. At 0 its own payments have no weight
# (Bornhuetter–Ferguson), and at a large cv they have all of it (the chain
# ladder).
mixing: {cv: 0.060066}

# A cell of mean m has variance dispersion × m + (cv × m)².
noise: {dispersion: 21153, cv: 0.048531}

# What may move all future payments at once.
calendar_effects: {drift: 0.0222, shock: 0.0427}

# The correlation of estimation errors between origins. Real outcomes stray
# further than fitted variances say, so `widening` multiplies every standard
# deviation.
uncertainty: {correlation: 0.671, widening: 1.45}

# The same model for the number of claims reported.
reporting:
  development:
    - {start: 0.75, end: 1.75, factor: 1.56555}
    - {start: 1.75, end: 2.75, factor: 1.013054}
    - {start: 2.75, end: 3.75, factor: 1.00041021}
    - {start: 3.75, end: 4.75, factor: 1.00001283}
    - {start: 4.75, end: 5.75, factor: 1.000000398}
    - {start: 5.75, end: 6.75, factor: 1.0000000123}
  mixing: {cv: 0.052793}
  noise: {dispersion: 1.1619, cv: 0.035337}

# level × exposure is expected by the last age, before the origin's own payments
# are counted. A speed above 1 is ahead of the pattern.
origins:
  - origin: 2019
    level: 3186600
    speed: 1.0642
    error_scale: 0.935
    reporting: {level: 426.89, speed: 0.99278}
    observed: {paid: 3342709.16, reported: 416}
  - origin: 2020
    level: 3425100
    speed: 1.0473
    error_scale: 0.911
    reporting: {level: 452.1, speed: 0.99462}
    observed: {paid: 3183209.2, reported: 466}
  - origin: 2021
    level: 3487900
    speed: 1.0347
    error_scale: 0.89
    reporting: {level: 468.44, speed: 0.99129}
    observed: {paid: 3679789.42, reported: 459}
  - origin: 2022
    level: 3581500
    speed: 1.0141
    error_scale: 0.869
    reporting: {level: 489.53, speed: 0.99567}
    observed: {paid: 3161287.58, reported: 477}
  - origin: 2023
    level: 3988800
    speed: 1.0204
    error_scale: 0.864
    reporting: {level: 524.32, speed: 1.0001}
    observed: {paid: 3287526.11, reported: 566}
  - origin: 2024
    level: 3852300
    speed: 1.0079
    error_scale: 0.882
    reporting: {level: 530.63, speed: 1.0057}
    observed: {paid: 2301439.53, reported: 522}
  - origin: 2025
    level: 3904900
    speed: 0.99938
    error_scale: 0.95
    reporting: {level: 546.99, speed: 0.99573}
    observed: {paid: 714622.82, reported: 331}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: claims.csv
  sha256: 8a5f909adeb66f5e22aeda63cb90c7cb2f9ae463d113964fb7de7090f33a342e
  options: {valuation: 2025-09-30, model: triangle}
