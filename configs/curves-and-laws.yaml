# A tour of the ways to write curves and laws
#
# Try:  reserve example curves-and-laws | reserve check -
#
# A curve is a running total: it starts at 0 and never falls. A law is written in the same way for a
# delay, a timing or a size. Each origin here replaces some top-level keys, to show other forms.
name: Curves and laws
arrivals: 100*x                                           # a formula in x
cluster:
  family: poisson
  development: 4*(1 - exp(-x))                            # it levels off, so there is an ultimate
delay: {law: exponential, mean: 0.5}                      # or `rate`
observed: {time: 1.5}
origins:
  - origin: formula
  - origin: rate
    arrivals: {rate: 100 + 40*cos(2*pi*x)}                # the curve's slope
    delay: {law: gamma, shape: 2, scale: 0.25}            # or `shape` and `rate`, or `mean` and `cv`
  - origin: weights
    arrivals: {total: 100, weights: [3, 1, 1, 2]}         # equal slices of the period; arrivals only
    delay: {law: lognormal, mean: 0.5, cv: 1.5}           # or `meanlog` and `sdlog`
  - origin: points
    cluster:
      family: poisson
      development: {points: [[0, 0], [1, 3], [4, 4]]}     # straight between points, flat after the last
    delay: {law: pareto, shape: 3, scale: 1}              # P(delay > x) = (1 + x/scale)^-shape
  - origin: timing
    cluster:
      family: compound_poisson
      development:                                        # a total, times a law's distribution function
        total: 2
        timing: {law: weibull, shape: 1.5, scale: 1}
      size: {law: uniform, low: 1, high: 3}
    delay: {law: table, values: [0, 0.25, 1], probabilities: [0.5, 0.3, 0.2]}
  - origin: fixed delay
    delay: 1/12                                           # short for {law: fixed, value: 1/12}
  - origin: no delay
    delay: first_payment                                  # unknown until it pays, as if `delay` were left out
