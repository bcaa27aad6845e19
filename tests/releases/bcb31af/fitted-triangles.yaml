---
name: employers
version: 1
model: triangle
valuation: 2024-12-31

# Age-to-age factors at the last origin's speed. `error` is a share of the
# growth.
development:
  - {start: 1, end: 2, factor: 2.7984, error: 0.098}
  - {start: 2, end: 3, factor: 1.45986, error: 0.121}
  - {start: 3, end: 4, factor: 1.19542, error: 0.132}
  - {start: 4, end: 5, factor: 1.094799, error: 0.142}
  - {start: 5, end: 6, factor: 1.04901, error: 0.156}
  - {start: 6, end: 7, factor: 1.026084, error: 0.173}
  - {start: 7, end: 8, factor: 1.014056, error: 0.193}
  - {start: 8, end: 9, factor: 1.0076104, error: 0.217}

# The tail factor after 108 months is 1.00908, by extending the pattern.
tail: {factor: 1.0090817, mean: 1.64, error: 0.276}

# How far an origin may lie from its level. At 0 its own payments have no weight
# (Bornhuetter–Ferguson), and at a large cv they have all of it (the chain
# ladder).
mixing: {cv: 0.12366}

# A cell of mean m has variance dispersion × m + (cv × m)².
noise: {dispersion: 34.236, cv: 0.075554}

# What may move all future payments at once.
calendar_effects: {drift: 0.0225, shock: 0.0576}

# The correlation of estimation errors between origins. Real outcomes stray
# further than fitted variances say, so `widening` multiplies every standard
# deviation.
uncertainty: {correlation: 0.664, widening: 1.45}

# level × exposure is expected by the last age, before the origin's own payments
# are counted. A speed above 1 is ahead of the pattern.
origins:
  - {origin: 2016, exposure: 5000, level: 0.72113, speed: 1.0712, error_scale: 0.902, observed: {paid: 4269}}
  - {origin: 2017, exposure: 5250, level: 0.70971, speed: 1.0923, error_scale: 0.876, observed: {paid: 2954}}
  - {origin: 2018, exposure: 5512, level: 0.71366, speed: 1.1133, error_scale: 0.854, observed: {paid: 4441}}
  - {origin: 2019, exposure: 5788, level: 0.7066, speed: 1.1436, error_scale: 0.832, observed: {paid: 3771}}
  - {origin: 2020, exposure: 6078, level: 0.69917, speed: 1.1428, error_scale: 0.811, observed: {paid: 3218}}
  - {origin: 2021, exposure: 6381, level: 0.70496, speed: 1.0879, error_scale: 0.806, observed: {paid: 4107}}
  - {origin: 2022, exposure: 6700, level: 0.70537, speed: 1.0239, error_scale: 0.821, observed: {paid: 3340}}
  - {origin: 2023, exposure: 7036, level: 0.70206, speed: 1.0174, error_scale: 0.914, observed: {paid: 2444}}
  - {origin: 2024, exposure: 7387, level: 0.69811, speed: 1.0026, error_scale: 1.05, observed: {paid: 775}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: triangles.csv
  sha256: bbcc113004b758903dd5611804664bda5df1b24f4e4977c03def4dce967da777
  options: {valuation: 2024-12-31, by: [line]}
---
name: marine
version: 1
model: triangle
valuation: 2024-12-31

# Age-to-age factors at the last origin's speed. `error` is a share of the
# growth.
development:
  - {start: 1, end: 2, factor: 1.58921, error: 0.137}
  - {start: 2, end: 3, factor: 1.10006, error: 0.162}
  - {start: 3, end: 4, factor: 1.031642, error: 0.187}
  - {start: 4, end: 5, factor: 1.011894, error: 0.213}
  - {start: 5, end: 6, factor: 1.0048426, error: 0.241}
  - {start: 6, end: 7, factor: 1.0020603, error: 0.27}
  - {start: 7, end: 8, factor: 1.00090058, error: 0.3}
  - {start: 8, end: 9, factor: 1.00040094, error: 0.331}

# The tail factor after 108 months is 1.00034, by extending the pattern.
tail: {factor: 1.00033974, mean: 1.3, error: 0.392}

# How far an origin may lie from its level. At 0 its own payments have no weight
# (Bornhuetter–Ferguson), and at a large cv they have all of it (the chain
# ladder).
mixing: {cv: 0.11101}

# A cell of mean m has variance dispersion × m + (cv × m)².
noise: {dispersion: 15.605, cv: 0.30137}

# What may move all future payments at once.
calendar_effects: {drift: 0.0255, shock: 0.0531}

# The correlation of estimation errors between origins. Real outcomes stray
# further than fitted variances say, so `widening` multiplies every standard
# deviation.
uncertainty: {correlation: 0.727, widening: 1.45}

# level × exposure is expected by the last age, before the origin's own payments
# are counted. A speed above 1 is ahead of the pattern.
origins:
  - {origin: 2016, exposure: 1500, level: 0.72837, speed: 0.99336, error_scale: 0.97, observed: {paid: 1141}}
  - {origin: 2017, exposure: 1575, level: 0.71045, speed: 1.0235, error_scale: 0.963, observed: {paid: 1619}}
  - {origin: 2018, exposure: 1654, level: 0.69851, speed: 1.0192, error_scale: 0.951, observed: {paid: 1027}}
  - {origin: 2019, exposure: 1736, level: 0.69251, speed: 1.0165, error_scale: 0.937, observed: {paid: 828}}
  - {origin: 2020, exposure: 1823, level: 0.69174, speed: 1.0298, error_scale: 0.929, observed: {paid: 1452}}
  - {origin: 2021, exposure: 1914, level: 0.70121, speed: 1.0107, error_scale: 0.912, observed: {paid: 1605}}
  - {origin: 2022, exposure: 2010, level: 0.69582, speed: 1.0074, error_scale: 0.912, observed: {paid: 1086}}
  - {origin: 2023, exposure: 2111, level: 0.70729, speed: 0.98877, error_scale: 0.919, observed: {paid: 1136}}
  - {origin: 2024, exposure: 2216, level: 0.7077, speed: 0.99947, error_scale: 0.972, observed: {paid: 1067}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: triangles.csv
  sha256: bbcc113004b758903dd5611804664bda5df1b24f4e4977c03def4dce967da777
  options: {valuation: 2024-12-31, by: [line]}
---
name: motor
version: 1
model: triangle
valuation: 2024-12-31

# Age-to-age factors at the last origin's speed. `error` is a share of the
# growth.
development:
  - {start: 1, end: 2, factor: 1.66389, error: 0.0761}
  - {start: 2, end: 3, factor: 1.1123, error: 0.08}
  - {start: 3, end: 4, factor: 1.028168, error: 0.0866}
  - {start: 4, end: 5, factor: 1.0077045, error: 0.111}
  - {start: 5, end: 6, factor: 1.0021929, error: 0.154}
  - {start: 6, end: 7, factor: 1.00063653, error: 0.21}
  - {start: 7, end: 8, factor: 1.00018676, error: 0.272}
  - {start: 8, end: 9, factor: 1.000055142, error: 0.338}

# The tail factor after 108 months is 1.00002, by extending the pattern.
tail: {factor: 1.000024379, mean: 0.836, error: 0.431}

# How far an origin may lie from its level. At 0 its own payments have no weight
# (Bornhuetter–Ferguson), and at a large cv they have all of it (the chain
# ladder).
mixing: {cv: 0.082736}

# A cell of mean m has variance dispersion × m + (cv × m)².
noise: {dispersion: 6.7331, cv: 0.038934}

# What may move all future payments at once.
calendar_effects: {drift: 0.0209, shock: 0.0259}

# The correlation of estimation errors between origins. Real outcomes stray
# further than fitted variances say, so `widening` multiplies every standard
# deviation.
uncertainty: {correlation: 0.523, widening: 1.45}

# level × exposure is expected by the last age, before the origin's own payments
# are counted. A speed above 1 is ahead of the pattern.
origins:
  - {origin: 2016, exposure: 9000, level: 0.74874, speed: 0.8919, error_scale: 0.985, observed: {paid: 6759}}
  - {origin: 2017, exposure: 9450, level: 0.75112, speed: 0.92068, error_scale: 0.979, observed: {paid: 7668}}
  - {origin: 2018, exposure: 9922, level: 0.74048, speed: 0.93568, error_scale: 0.971, observed: {paid: 7942}}
  - {origin: 2019, exposure: 10419, level: 0.70926, speed: 0.97387, error_scale: 0.959, observed: {paid: 6966}}
  - {origin: 2020, exposure: 10940, level: 0.70358, speed: 0.97217, error_scale: 0.933, observed: {paid: 8367}}
  - {origin: 2021, exposure: 11487, level: 0.67833, speed: 1.0135, error_scale: 0.874, observed: {paid: 7267}}
  - {origin: 2022, exposure: 12061, level: 0.67707, speed: 1.0203, error_scale: 0.772, observed: {paid: 7287}}
  - {origin: 2023, exposure: 12664, level: 0.70034, speed: 0.99306, error_scale: 0.753, observed: {paid: 8107}}
  - {origin: 2024, exposure: 13297, level: 0.70554, speed: 0.99379, error_scale: 1.03, observed: {paid: 4955}}

# Where this spec came from. Nothing here changes a result.
fitted:
  by: reserve 1.0.0
  data: triangles.csv
  sha256: bbcc113004b758903dd5611804664bda5df1b24f4e4977c03def4dce967da777
  options: {valuation: 2024-12-31, by: [line]}
