# Next year's claim count of a risk that drifts
#
# Try:  reserve example credibility-drift | reserve sweep - --over process.rho=0:0.9:0.1
name: Haulage fleet
model: credibility
process:
  family: gar1          # the intensity wanders around its mean, so recent years count for more
  mean: 2               # claims a year of a risk about which nothing is known
  variance: 0.9         # of the intensity; a count's variance is this plus the mean
  rho: 0.7              # the correlation of the intensity from one year to the next
observed:
  start: 2019           # optional: names the periods
  counts: [0, 2, 1, null, 4, 1, 3]    # oldest first; null is a year not observed, which is not 0
horizon: 1              # periods ahead; the forecast is of their sum
