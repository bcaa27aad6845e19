# Money with a heavy tail: one large loss, or many?
#
# Try:  reserve example heavy-tails | reserve predict -
#       reserve example heavy-tails | reserve predict - --set observed.payments=60
#
# About 176,000 was expected by now, and 900,000 is paid. With these sizes that is far more likely to be
# one large payment than hundreds of ordinary ones, so the prediction hardly rises.
name: Liability
arrivals: 40*x
delay: {law: exponential, mean: 0.3}
cluster:
  family: compound_poisson
  development: {total: 4, timing: {law: exponential, mean: 2}}
  size: {law: pareto, shape: 2.2, scale: 3000}    # a shape up to 2 has no variance, but still has quantiles
observed:
  time: 2
  paid: 900000                        # the amount; `payments` would be their number
quantiles: [0.75, 0.995]
