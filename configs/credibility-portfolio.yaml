# Claim counts of many risks, with gaps and newcomers
#
# Try:  reserve example credibility-portfolio | reserve predict - --format csv
name: Municipal buildings
model: credibility
process:                # one law for all the risks, which are independent
  family: stationary
  mean: 1.5
  autocovariance: [1.2, 0.7, 0.3, 0.1]    # of the intensity at lags 0, 1, 2, 3; 0 after that
observed:
  risks:                # each list is oldest first, and the forecast is of the period after its end
    - {risk: Town hall, counts: [0, 2, 1, 4, 1]}
    - {risk: School, counts: [3, 2, 5, 2, 4]}
    - {risk: Depot, counts: [1, null, 0, 0, 1]}     # not insured in its second year
    - {risk: Library, counts: [0, 0]}               # joined two years ago
    - {risk: Pool, counts: []}                      # new: gets the mean
