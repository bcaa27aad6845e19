# Several streams of payments on each claim
#
# Try:  reserve example streams | reserve predict - --step year
name: Workers' compensation
arrivals: 250*x
delay: {law: exponential, mean: 0.1}
cluster:                              # the streams of one claim are independent, and add up
  - family: compound_poisson          # medical bills: small and early
    development: {total: 3, timing: {law: exponential, mean: 0.5}}
    size: {law: table, values: [200, 500, 1500], probabilities: [0.6, 0.3, 0.1]}
  - family: compound_poisson          # lost wages: a fixed benefit, for up to three years
    development: {points: [[0, 0], [1, 2], [3, 3]]}
    size: {law: fixed, value: 800}
  - family: single_payment            # one claim in twenty ends with a lump sum
    development: {total: 0.05, timing: {law: uniform, low: 1, high: 4}}
    size: {law: fixed, value: 20000}
observed: {time: 1, reported: 231, paid: 335400}
