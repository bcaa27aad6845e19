# Mixed risk: learn a risk's level from its claims
#
# Try:  reserve example mixed-risk-seasonal | reserve predict - --plot learning.png
name: A fleet with seasonal claims
model: mixed_risk
structure:                  # Θ: what is not known, with what was believed before any claim
  theta: {law: gamma, shape: 4, rate: 2}
rate: theta*(1 + 0.6*cos(2*pi*x))       # claims a year at time x: most in winter
size:                       # a worse risk has larger claims too, so their sizes tell of theta
  law: lognormal
  meanlog: 7 + 0.3*log(theta)
  sdlog: 0.9
observed:
  time: 3                   # t
  claims: [[0.05, 2100], [0.9, 640], [1.02, 3900], [1.15, 1250], [1.6, 880],
           [1.93, 5200], [2.1, 1700], [2.82, 960], [2.95, 2750]]       # [time, amount]
horizon: 1
threshold: 5000             # for the first claim's exceedance and stop-loss
quantiles: [0.5, 0.95, 0.995]           # of the first claim
