# An uncertain plan, corrected by what is observed
#
# Try:  reserve example mixing | reserve sweep - --over mixing.cv=0:0.3:0.05
#
# The plan expects 619 reported claims by now, and there are 700. With a cv of 0 the plan stands, as in
# Bornhuetter-Ferguson. As the cv grows, the unreported claims follow the reported, as in the chain ladder.
name: Uncertain plan
arrivals: 1000*x
mixing: {cv: 0.1}                     # Λ is multiplied by an unknown gamma factor of mean 1
delay: {law: exponential, mean: 0.42}
cluster:
  family: poisson
  development: {total: 2, timing: {law: exponential, mean: 0.8}}
observed: {time: 1, reported: 700}
