# Claim counts from your own means and covariances
name: Seasonal storm claims
model: credibility
period: quarter
process:
  family: general
  means: [3, 1, 1, 2, 3]      # of the intensity in each period, observed and future
  covariance:                 # of the intensities: symmetric and positive semi-definite
    - [2.0, 0.3, 0.2, 0.6, 1.4]
    - [0.3, 0.4, 0.2, 0.2, 0.3]
    - [0.2, 0.2, 0.4, 0.3, 0.2]
    - [0.6, 0.2, 0.3, 1.0, 0.7]
    - [1.4, 0.3, 0.2, 0.7, 2.0]
observed:
  start: 2025Q1
  counts: [6, 1, 0, 3]        # the first quarter says most about the next first quarter
