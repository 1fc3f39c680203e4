"""Components that wear, and that share random shocks.

A component fails softly when its wear plus the damage from shocks reaches its limit. It fails hard
when the load of one shock reaches its strength. Shocks arrive as Poisson processes and may hit
several components at once, so the components' lives are not independent.

- `model.py` reads the model file, and `build.py` turns it into the types of `system.py`.
- `survival/` computes the chance that the system still works at each time.
- `maintenance/` prices and optimises the maintenance policies.
- `draws/` gives the life and two of the policies for many draws of the parameters at once.
- `simulation/` samples shocks and wear, and `simulate.py` uses it for a second opinion.
- `analysis.py` names the results, and `view.py` puts them in words.
"""
