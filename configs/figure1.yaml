# Matsui's Figure 1: the smallest useful spec
#
# Try:  reserve example figure1 | reserve sweep - --m 10:170:20
name: Matsui, Figure 1
arrivals: 30*x          # Λ: claims expected by time x of the origin period [0, 1]
cluster:
  family: poisson       # each claim makes payments of 1, at random times
  development: 5*x      # μ: payments expected on one claim by age x
observed:
  time: 1               # t: the origin period has just ended
  paid: 75              # M(t): payments so far
horizon: 1              # s: predict the payments of the next period
