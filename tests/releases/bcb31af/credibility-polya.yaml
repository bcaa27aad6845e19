# Claim counts with quantiles, under changing exposure
#
# Try:  reserve example credibility-polya | reserve predict - --horizon 2
name: Growing warehouse
model: credibility
process:
  family: polya         # the risk keeps one unknown gamma level, so the forecast is the exact one
  shape: 2.5            # p: the smaller, the more risks differ
  rate: 1.5             # b: the level's mean is shape / rate claims for each unit of weight
  weights: [1, 1.1, 1.1, 1.3, 1.5, 1.6, 1.8]    # each period's exposure, observed and future
observed:
  counts: [1, 2, 0, 4, 3]
quantiles: [0.5, 0.75, 0.995]
