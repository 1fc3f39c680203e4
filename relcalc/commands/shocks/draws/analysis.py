"""The results that come for many draws at once, under their names in the summary."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from relcalc.commands.shocks.draws.curves import Curves, curves_of
from relcalc.commands.shocks.draws.drawn_values import (
    DrawnValues,
    NeedsSingleDraws,
)
from relcalc.commands.shocks.draws.life_tables import LifeTables
from relcalc.commands.shocks.draws.optima import (
    DrawnAgePolicy,
    DrawnInspectionPolicy,
    DrawnPolicy,
)
from relcalc.commands.shocks.model import Model
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.core.analysis import Draws, Quantity
from relcalc.core.errors import RelcalcError
from relcalc.core.estimate import FLOOR
from relcalc.core.memory import batches
from relcalc.core.progress import listening, progress
from relcalc.numerics.arrays import Array

POLICIES = {"age_replacement": DrawnAgePolicy, "inspection": DrawnInspectionPolicy}
# The tolerance of a draw that is solved singly. It is far below the sampling error.
_DRAW_RTOL = 1e-4
# So many draws are solved together: enough to share the cost of each call, and few enough to show
# progress and to give up early. Each takes about the second number of values.
_DRAWS_TOGETHER = 256
_VALUES_PER_DRAW = 20_000
# A batch starts anew whenever it loses some draws, but only so often, and only while it keeps this
# share of them. Otherwise the attempts could cost more than they save.
_MOST_ATTEMPTS = 8
_LEAST_SHARE_KEPT = 0.5
_CHANCES = ("reliability", "unreliability")


def solve_draws(
    model: Model,
    survival: Survival,
    decided_intervals: Mapping[str, float | None],
    draws: Draws,
    wanted: Sequence[Quantity],
) -> dict[Quantity, Array]:
    """Return the wanted quantities that come at once, with NaN for draws that must go singly.

    `survival` and `decided_intervals` are the life and each sought interval at the parameters'
    means. A policy's `extra_cost_rate` is what that interval costs over each draw's own best.
    """
    try:
        values = DrawnValues.of(model, draws)
    except NeedsSingleDraws:
        return {}

    solve = partial(_solve, survival=survival, decided_intervals=decided_intervals, wanted=wanted)
    results: dict[Quantity, Array] = {}
    in_range = values.in_range()
    for batch in batches(in_range.size, _VALUES_PER_DRAW, _DRAWS_TOGETHER * _VALUES_PER_DRAW):
        progress("Solving draws", batch.start, in_range.size)
        with np.errstate(all="ignore"), listening(None):
            numbers, solved = _without_hard_draws(solve, values, in_range[batch])
        if not (solved or results):
            break
        for quantity in filter(solved.__contains__, wanted):
            results.setdefault(quantity, np.full(draws.count, np.nan))[numbers] = solved[quantity]
    return results


def _without_hard_draws(
    solve: Callable[[DrawnValues], dict[Quantity, Array]], values: DrawnValues, numbers: Array
) -> tuple[Array, dict[Quantity, Array]]:
    """Solve the draws with these numbers, less any that prove too hard. Say which are left."""
    fewest = _LEAST_SHARE_KEPT * numbers.size
    for _ in range(_MOST_ATTEMPTS):
        try:
            return numbers, solve(values.part(numbers))
        except RelcalcError:
            break
        except NeedsSingleDraws as refusal:
            numbers = numbers[:0] if refusal.draws is None else np.delete(numbers, refusal.draws)
        if numbers.size < fewest:
            break
    return numbers, {}


def _solve(
    values: DrawnValues,
    survival: Survival,
    decided_intervals: Mapping[str, float | None],
    wanted: Sequence[Quantity],
) -> dict[Quantity, Array]:
    settings = replace(survival.settings, rtol=max(survival.settings.rtol, _DRAW_RTOL))
    curves = curves_of(values, survival, settings)
    results = _chances(values, curves, wanted)
    if all(quantity.table or quantity in results for quantity in wanted):
        return results

    if not 0 < survival.life.median < math.inf:
        raise NeedsSingleDraws
    lives = LifeTables(curves, survival.life.median)
    summary = {
        "mttf": lives.means,
        "sd": lives.sds(),
        "b10": lives.time_at(0.1),
        "median_life": lives.medians,
    }
    for name, policy_type in POLICIES.items():
        if any(quantity.name.startswith(f"{name}.") for quantity in wanted):
            policy = policy_type(values, lives)
            given_intervals = _given_intervals(values, name)
            figures = _policy_figures(policy, given_intervals, decided_intervals.get(name))
            summary |= {f"{name}.{key}": drawn for key, drawn in figures.items()}
    return results | {Quantity(name): drawn for name, drawn in summary.items()}


def _chances(
    values: DrawnValues, curves: Curves, wanted: Sequence[Quantity]
) -> dict[Quantity, Array]:
    """Return each wanted R or F. These come from the curves, so a tiny one keeps its digits."""
    chances = [
        quantity
        for quantity in wanted
        if quantity.name in _CHANCES and quantity.table in (None, "curve")
    ]
    if not chances:
        return {}
    times = np.column_stack([_times_of(quantity, values) for quantity in chances])
    works, fails = curves.at(np.arange(values.count), times, FLOOR)
    return {
        quantity: (works if quantity.name == "reliability" else fails)[:, column]
        for column, quantity in enumerate(chances)
    }


def _times_of(chance: Quantity, values: DrawnValues) -> Array:
    if chance.table is None:
        return values.number("mission_time")
    return np.full(values.count, dict(chance.keys)["t"], dtype=float)


def _given_intervals(values: DrawnValues, name: str) -> Array | None:
    if getattr(values.model.maintenance, name).interval is None:
        return None
    return values.number("maintenance", name, "interval")


def _policy_figures(
    policy: DrawnPolicy, given_intervals: Array | None, decided_interval: float | None
) -> dict[str, Array]:
    if given_intervals is None:
        intervals, costs = policy.optima()
    else:
        intervals = given_intervals
        costs = policy.costs_at(intervals)
    baseline = policy.costs_of_never_acting()
    figures = {
        "interval": intervals,
        "cost_rate": costs,
        "run_to_failure_cost_rate": baseline,
        "saving": 1 - costs / baseline,
    }
    availabilities = policy.availabilities(intervals)
    if availabilities is not None:
        figures["availability"] = availabilities
    if decided_interval:
        as_decided = policy.costs_at(np.full(costs.size, decided_interval))
        figures["extra_cost_rate"] = np.maximum(as_decided - costs, 0)
    return figures
