"""The survival function R(t) of a system under wear and shared shocks.

Components share the number of shocks, the sizes of those shocks, and the environment. Given all
three they are independent, so R(t) is the structure function φ averaged over what they share:

    R(t) = E φ(p₁(t), ..., p_k(t))

From the outside in, the files are these.

- `curve.py` is the way in, and tabulates the life. `short_life.py` makes a costly table cheaper.
- `environment/` averages over the environment.
- `shared_loads.py` chooses how to deal with loads that go by one shared size.
- `poisson_mixture.py` sums over the shocks, with `band.py`. Before that, `reduction.py` takes out
  of the sum whatever has a closed form.
- `lone_component.py` is a shorter way for a system of one component.
- `outcomes/` lists the ways that the shocks of one source may have gone.
- `soft_failure.py` gives one component's chance of wearing out, with `wear_quadrature.py`.
- `elimination.py` puts the components' chances through the structure, and sums out the shocks.
- `quasi_monte_carlo.py` samples a system that is too large for all of that.

Most sums are taken by a *fine* and a *coarse* rule at once, whose difference shows the error. Each
*refinement* makes both rules finer. A *row* is one time in one environment. A value may have the
error rtol · (the smaller of R and 1 - R + its *floor*), so a chance far under its floor need not
keep its relative accuracy.
"""
