"""The behaviour that a part's data describe.

An event may take only a share of a part's failures, when a common cause takes the rest. The data of
a part may be arrays of draws, and so may its share: see `uncertain_parts`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcalc.components.behaviours.behaviour import Behaviour
from relcalc.components.behaviours.formula import Formula
from relcalc.components.behaviours.proof_tests import Channel, RenewedByTests, RepairedAfterTests
from relcalc.components.behaviours.repairable import Repairable
from relcalc.components.behaviours.unrepaired import Ageing, Fixed
from relcalc.numerics.distributions.families import Weibull
from relcalc.numerics.distributions.law import Law, Parameter
from relcalc.numerics.integration.periodic import Schedule
from relcalc.schema.parts import Part

# A smaller share is not folded into a Weibull scale, which share^(-1 / shape) could overflow.
_LEAST_FOLDED_SHARE = 1e-9


class Share(NamedTuple):
    """How much of a part's failures one event takes."""

    taken: Parameter = 1.0
    # This is 1 - taken, with its own digits.
    rest: Parameter = 0.0
    # For a channel, `taken` is of the undetected failures, and this is of the detected ones.
    detected: Parameter = 1.0


WHOLE = Share()


def behaviour_of(
    name: str, part: Part, share: Share, rtol: float, tested_with: Sequence[Part] = ()
) -> Behaviour:
    """Return the behaviour of the event `name`, which takes this share of the part's failures.

    A common cause is found by the tests of any of its members, which are given in `tested_with`.
    """
    if part.hides_failures:
        return _channel(part, share, rtol, tested_with or [part])
    mean_life = part.mean_life
    if _is_plainly(share.taken, 0) or _is_plainly(mean_life, math.inf):
        return Fixed(works=1.0, fails=0.0)
    if mean_life is not None:
        mttf = mean_life / share.taken
        if part.mttr is None:
            return Ageing(Weibull(1.0, mttf))
        return Repairable(mttf, part.mttr)
    if part.lifetime:
        return Ageing(_remaining_life(part.law(rtol), part.age or 0.0, share.taken))
    if part.formula:
        return Formula(name, part.formula)
    whole = fixed_chances(part, rtol)
    if share is WHOLE:
        return whole
    works = whole.works + share.rest * whole.fails
    return Fixed(works, share.taken * whole.fails, whole.error)


def fixed_chances(part: Part, rtol: float) -> Fixed:
    """Return the chances of a part that has no life. One with no data at all never fails."""
    if part.stress and part.strength:
        from relcalc.numerics.distributions.interference import interference

        chances = interference(part.stress.family_law(), part.strength.family_law(), rtol)
        return Fixed(chances.holds, chances.fails, chances.error)
    if part.reliability is not None:
        works, fails = part.reliability.pair
        return Fixed(works, fails)
    if part.failure_chance is not None:
        fails, works = part.failure_chance.pair
        return Fixed(works, fails)
    return Fixed(works=1.0, fails=0.0)


def _is_drawn(value: Parameter) -> bool:
    return isinstance(value, np.ndarray)


def _is_plainly(value: Parameter, number: float) -> bool:
    """Tell whether a value is this number. An array of draws is never taken to be."""
    return not _is_drawn(value) and bool(value == number)


def _remaining_life(law: Law, age: float, share: Parameter) -> Law:
    """Return what is left of a life after `age`, with this share of its hazard rate."""
    if not age and _is_plainly(share, 1):
        return law
    if isinstance(law, Weibull) and _stays_weibull(law, age, share):
        return Weibull(law.shape, law.scale / share ** (1 / law.shape))
    from relcalc.numerics.distributions.derived import Limited, Populations, RemainingLife

    if age and isinstance(law, Limited | Populations):
        # Once a weak batch has failed, the hazard that is left would be lost beside that spent.
        return _remaining_life(law.after(age), 0.0, share)
    return RemainingLife(law, age, share)


def _stays_weibull(law: Weibull, age: float, share: Parameter) -> bool:
    """Tell whether a change of scale can stand for the age and the share."""
    if _is_drawn(law.shape):
        # Any draw may be near enough to zero to overflow the scale.
        return False
    if _is_drawn(share):
        return bool(law.shape == 1)
    ignores_age = not age or law.shape == 1
    return bool(ignores_age and share > _LEAST_FOLDED_SHARE)


def _channel(part: Part, share: Share, rtol: float, tested_with: Sequence[Part]) -> Channel:
    """Return a channel with up to three failure modes.

    They are the failures that diagnostics detect, those that a proof test finds, and those that
    only an overhaul finds.
    """
    modes: list[Behaviour] = []
    _, detected_rate = part.dangerous_rates
    if detected_rate and share.detected:
        mttf = 1 / (detected_rate * share.detected)
        modes.append(Repairable(mttf, part.mttr or 0.0))

    law = _time_to_undetected_failure(part, rtol)
    if law is not None:
        found, missed = (1.0, 0.0) if part.test_coverage is None else part.test_coverage.pair
        if found and share.taken:
            modes.append(_hidden_mode(part, law, found * share.taken, _proof_tests(tested_with)))
        if missed and share.taken:
            modes.append(_hidden_mode(part, law, missed * share.taken, _overhauls(tested_with)))
    return Channel(tuple(modes))


def _time_to_undetected_failure(part: Part, rtol: float) -> Law | None:
    if part.constant_rate is None:
        return part.law(rtol)
    undetected_rate, _ = part.dangerous_rates
    return Weibull(1.0, 1 / undetected_rate) if undetected_rate else None


def _proof_tests(parts: Sequence[Part]) -> set[Schedule]:
    schedules = set()
    for part in parts:
        if part.test_interval:
            first = part.test_interval if part.first_test is None else part.first_test
            schedules.add(Schedule(first, part.test_interval))
    return schedules


def _overhauls(parts: Sequence[Part]) -> set[Schedule]:
    intervals = {part.overhaul_interval for part in parts if part.overhaul_interval}
    return {Schedule(first=interval, interval=interval) for interval in intervals}


def _hidden_mode(part: Part, law: Law, share: float, schedules: set[Schedule]) -> Behaviour:
    """Return the mode that takes this share of the hazard of `law`, and that these tests find."""
    first_law = _remaining_life(law, part.age or 0.0, share)
    if not schedules:
        return Ageing(first_law)
    law_when_new = _remaining_life(law, 0.0, share) if part.age else first_law
    tests = tuple(sorted(schedules))
    if part.repair_of_hidden:
        return RepairedAfterTests(law_when_new, tests, mean_repair=part.repair_of_hidden)
    return RenewedByTests(law_when_new, tests, first_law=first_law)
