# Claims that are reported late: RBNS and IBNR
#
# Try:  reserve example reporting-delay | reserve predict - --step quarter --horizon 2
#       reserve example reporting-delay | reserve sweep - --reported 20:50:5
name: Reporting delay
arrivals: 60*x
delay: {law: weibull, shape: 0.7, scale: 0.4}     # from accident to report; 0 is "known at once"
cluster:
  family: poisson
  development:                        # with a delay, a claim's age counts from its report
    total: 5
    timing: {law: exponential, mean: 1.2}
observed:                             # give any of `paid` and `reported`, or neither
  time: 1
  paid: 70                            # or a range: {between: [60, 80]}
  reported: 36                        # N̂(t): the claims known
horizon: ultimate
