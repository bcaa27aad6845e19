# Matsui's Figure 1: all six panels, as six specs
#
# Try:  reserve example figure1-panels | reserve sweep - --m 10:170 --plot figure1.png
#
# A line of three hyphens starts another spec. The middle two have the paper's μ = 5x/(1 + x²), which falls
# after x = 1: `allow_decreasing` evaluates the moment formulas anyway, as the paper does.
name: Λ = 30x, μ = 5x
arrivals: 30*x
cluster: {family: poisson, development: 5*x}
observed: {time: 1, paid: 75}
horizon: 1
---
name: Λ = 60x, μ = 5x
arrivals: 60*x
cluster: {family: poisson, development: 5*x}
observed: {time: 1, paid: 150}
horizon: 1
---
name: Λ = 30x, μ = 5x/(1 + x²)
arrivals: 30*x
cluster: {family: poisson, development: 5*x/(1 + x^2), allow_decreasing: true}
observed: {time: 1, paid: 52}
horizon: 1
---
name: Λ = 60x, μ = 5x/(1 + x²)
arrivals: 60*x
cluster: {family: poisson, development: 5*x/(1 + x^2), allow_decreasing: true}
observed: {time: 1, paid: 104}
horizon: 1
---
name: Λ = 30x, μ = 5x²
arrivals: 30*x
cluster: {family: poisson, development: 5*x^2}
observed: {time: 1, paid: 50}
horizon: 1
---
name: Λ = 60x, μ = 5x²
arrivals: 60*x
cluster: {family: poisson, development: 5*x^2}
observed: {time: 1, paid: 100}
horizon: 1
