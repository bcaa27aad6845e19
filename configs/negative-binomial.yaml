# Matsui's negative binomial clusters, in his symbols
#
# Try:  reserve example negative-binomial | reserve predict - --mse
#
# Payments come in bursts. One claim's payments by age x are NB(μ(x), p), with mean μ(x)(1 − p)/p.
# The symbols are other names for `arrivals`, `development`, `time`, `paid` and `horizon`.
name: Matsui, negative binomial clusters
Λ: 30x
cluster:
  family: negative_binomial
  μ: 5x²
  p: 0.6
observed: {t: 1, M: 40}
s: 1
