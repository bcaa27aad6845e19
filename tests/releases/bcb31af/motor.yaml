# A motor book in money: five accident years
#
# Try:  reserve example motor | reserve predict - --quantiles 0.75,0.995
#
# The figures are invented. Amounts are in thousands, and time is in years.
name: Motor, in thousands
valuation: 2025-12-31                 # gives each origin its age, so none needs `observed.time`

# These keys hold for every origin that does not give its own.
delay: {law: weibull, shape: 0.7, scale: 0.15}            # from the accident to its report
cluster:
  family: compound_poisson            # a reported claim pays at random times, in random sizes
  development:
    total: 1.6                        # payments on an average claim
    timing: {law: gamma, mean: 1.1, cv: 1.2}              # when they come, from the report
  size: {law: gamma, mean: 1.9, cv: 1.5}
mixing: {cv: 0.08}                    # the plan's number of claims may be out by about 8%
horizon: ultimate

origins:
  - origin: 2021
    arrivals: 4100*x                  # claims in the plan, spread evenly over the year
    observed: {reported: 4032, paid: 11894}
  - origin: 2022
    arrivals: 4400*x
    severity: 1.05                    # multiplies the sizes: claims inflation
    observed: {reported: 4519, paid: 13287}
  - origin: 2023
    arrivals: 4700*x
    severity: 1.12
    observed: {reported: 4655, paid: 13702}
  - origin: 2024
    arrivals: 5000*x
    severity: 1.17
    observed: {reported: 5141, paid: 12630}
  - origin: 2025
    arrivals: {total: 5300, weights: [28, 23, 23, 26]}    # by quarter: more accidents in winter
    severity: 1.21
    observed: {reported: 4478, paid: 6389}
