"""Shared sizes where a component's own wear has a pole or a corner that lies well above zero."""

import numpy as np
import pytest
from scipy import special, stats
from shock_models import linear_wear, system_of
from support import exponential, near, uniform

from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.survival.outcomes.size_panels import DamagedUnit
from relcalc.core.settings import Settings

LIMIT = 10
TIMES = np.array([0.2, 3, 10, 20])


def risk_of_a_pair(wear, *, rate, damage, factor):
    """Return the estimated chance that both of two components have worn out at each time."""
    component = {
        "count": 2,
        "wear_limit": LIMIT,
        "hit_by": {"s": {"damage": damage, "damage_factor": factor}},
    }
    if wear:
        component["wear"] = wear
    model = {
        "shocks": {"s": {"rate": rate, "size": exponential(1)}},
        "components": {"a": component},
        "structure": {"parallel": ["a"]},
    }
    return Survival(system_of(model), Settings()).at(TIMES).fails


def plain_risk(wear_passes, corners, *, rate, damage, factor, time):
    """Sum over the counts, and integrate over the room that is left between its `corners`.

    The total of n exponential sizes is gamma with the shape n.
    """
    # The nodes crowd toward the lower end, where the wear may have its pole.
    nodes, node_weights = special.roots_sh_legendre(200)
    counts = np.arange(1, 120)[:, None]
    most_room = np.maximum(LIMIT - damage * counts, 0)
    total = stats.gamma(counts, scale=factor)
    by_count = total.sf(most_room)[:, 0]
    for low, high in zip([0, *corners], [*corners, LIMIT], strict=True):
        start = np.minimum(low, most_room)
        width = np.minimum(high, most_room) - start
        rooms = start + width * nodes**4
        terms = wear_passes(rooms) ** 2 * total.pdf(most_room - rooms)
        by_count += (terms * width * 4 * nodes**3) @ node_weights
    without_shocks = np.exp(-rate * time) * wear_passes(LIMIT) ** 2
    return without_shocks + stats.poisson.pmf(counts[:, 0], rate * time) @ by_count


def assert_within_its_error(found, expected):
    assert found.value == near(expected, 1e-7)
    assert np.all(np.abs(found.value - expected) <= found.error + 1e-12 * found.value)
    assert np.all(found.error <= 1e-6 * found.value + 1e-18)


@pytest.mark.parametrize(
    "shocks",
    [
        {"rate": 0.08, "damage": 3.217, "factor": 2.5},
        {"rate": 0.3, "damage": 0.02, "factor": 1.0},
        {"rate": 0.6, "damage": 0.25, "factor": 0.4},
    ],
    ids=["large damage", "tiny damage", "many shocks"],
)
@pytest.mark.parametrize("shape", [0, 0.03, 0.3])
def test_a_constant_damage_moves_the_pole_of_the_wear(shocks, shape):
    """With no wear at all, the pole is a jump."""

    def risk(time):
        def wear_passes(rooms):
            return special.gammaincc(shape * time, 1.5 * rooms) if shape else 0.0 * rooms

        return plain_risk(wear_passes, [], time=time, **shocks)

    wear = {"model": "gamma", "shape": shape, "rate": 1.5} if shape else None
    assert_within_its_error(risk_of_a_pair(wear, **shocks), [risk(time) for time in TIMES])


@pytest.mark.parametrize("is_foreseen", [True, False], ids=["foreseen", "found by the error"])
def test_a_narrow_uniform_slope_has_corners(is_foreseen, monkeypatch):
    if not is_foreseen:
        monkeypatch.setattr(DamagedUnit, "smooth_step_sd", lambda *_: 0.2)
    shocks = {"rate": 0.3, "damage": 0, "factor": 1.0}

    def risk(time):
        wear = stats.uniform(0.2 * time, 0.1 * time)
        return plain_risk(wear.sf, wear.support(), time=time, **shocks)

    found = risk_of_a_pair(linear_wear(uniform(0.2, 0.3)), **shocks)
    assert_within_its_error(found, [risk(time) for time in TIMES])
