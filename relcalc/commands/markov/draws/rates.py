"""How the draws of a model's uncertain values change the rates of its moves.

Each function returns None if a draw could change more than rates, or would have to be clipped. Such
a model is solved draw by draw.
"""

import numpy as np

from relcalc.commands.markov.equipment.subsystem import Entry
from relcalc.commands.markov.equipment.subsystem_chain import SubsystemChain
from relcalc.commands.markov.model import Component, Model
from relcalc.core.analysis import Draws
from relcalc.numerics.arrays import Array

# For an entry's number and a field of `Entry`: each drawn value over the point value, [draws].
Ratios = dict[tuple[int, str], Array]
_Key = tuple[str | int, ...]


def transition_rates(model: Model, draws: Draws) -> Array | None:
    """Return the rate of each transition that is written out, [transitions, draws]."""
    point_rates = np.array([transition.given_rate for transition in model.transitions])
    rates = np.outer(point_rates, np.ones(draws.count))
    for path, values in draws.values.items():
        match path:
            case ("transitions", int(position), "rate"):
                rates[position] = values
            case ("transitions", int(position), "mean_time"):
                rates[position] = 1 / values
            case _:
                return None
        if not (point_rates[position] and _are_positive(rates[position])):
            return None
    return rates


def entry_ratios(model: Model, entries: list[Entry], draws: Draws) -> Ratios | None:
    """Return the factors by which the draws multiply the rates and chances of the entries."""
    entry_named = {entry.name: entry for entry in entries}
    ratios: Ratios = {}
    for path, values in draws.values.items():
        match path:
            case ("components", str(name), *key) if name in entry_named:
                factors = _component_factors(model.components[name], tuple(key), values)
            case ("common_cause", str(name), "beta") if name in model.common_cause:
                common, independent = model.common_cause[name].beta.pair
                factors = {
                    "common_cause_rate": values / common,
                    "failure_rate": (1 - values) / independent,
                }
            case _:
                return None
        if not factors or not all(map(_are_positive, factors.values())):
            return None
        for field, factor in factors.items():
            place = (entry_named[name].number, field)
            ratios[place] = ratios.get(place, 1) * factor
    return ratios


def _component_factors(component: Component, key: _Key, values: Array) -> dict[str, Array]:
    """Return the factor on each field of `Entry` that one key sets, or nothing for another key."""
    lifetime = component.lifetime
    is_plain_law = lifetime and lifetime.model_fields_set <= {"dist", "rate", "mean"}
    if key[:1] == ("lifetime",) and not is_plain_law:
        return {}
    match key:
        case ("rate" | "fit",) | ("lifetime", "rate"):
            factor = values / component.failure_rate
            return {"failure_rate": factor, "common_cause_rate": factor}
        case ("mttf",) | ("lifetime", "mean"):
            factor = 1 / (values * component.failure_rate)
            return {"failure_rate": factor, "common_cause_rate": factor}
        case ("dormant_rate",) if component.dormant_rate:
            return {"dormant_rate": values / component.dormant_rate}
        case ("mttr",) if component.mttr:
            return {"repair_rate": component.mttr / values}
        case ("spares", "lead_time") if component.spares:
            return {"delivery_rate": component.spares.lead_time / values}
        case ("start",) if component.start is not None:
            starts, fails_to_start = component.start.pair
            return {
                "start_chance": values / starts,
                "failed_start_chance": (1 - values) / fails_to_start,
            }
    return {}


def smooth_variables(draws: Draws) -> Array:
    """Return the logarithm of each uncertain value, or of a chance's odds, [draws, values]."""
    variables = np.zeros((draws.count, len(draws.values)))
    for column, (path, values) in enumerate(draws.values.items()):
        is_chance = path[-1] in ("start", "beta")
        variables[:, column] = np.log(values / (1 - values) if is_chance else values)
    return variables


def _are_positive(values: Array) -> bool:
    return bool(np.all(np.isfinite(values) & (values > 0)))


def equipment_rates(ratios: Ratios, chain: SubsystemChain, draws: Array) -> Array:
    """Return the rates of a chain at the draws with these numbers, [moves, draws]."""
    factors = np.ones((len(chain.causes), draws.size))
    for number, cause in enumerate(chain.causes):
        for field in (cause.rate, *cause.chances):
            if (cause.entry, field) in ratios:
                factors[number] *= ratios[cause.entry, field][draws]
    return np.asarray(chain.rates[:, None] * factors[chain.cause_numbers])
