"""How many draws a model takes, and the verdicts and warnings that come of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from relcalc.core.analysis import Quantity
from relcalc.core.errors import InputError
from relcalc.core.estimate import Estimate
from relcalc.core.wording import listed, plural
from relcalc.numerics.arrays import Array
from relcalc.reading.checking import CheckedModel
from relcalc.schema.expressions.tokens import tokens_of
from relcalc.study.quantities import Quantities, is_number
from relcalc.study.requirements import Requirement
from relcalc.study.uncertainty.propagation import FEW_DRAWS, Propagation
from relcalc.study.uncertainty.sources import Sources
from relcalc.study.uncertainty.statistics import percentile
from relcalc.study.verdicts import judge

METHOD = "quasi-Monte Carlo"
# The range of `--uncertainty`. The least leaves four draws to each set.
_FEWEST_DRAWS = 64
_MOST_DRAWS = 10**7
# Without that option, a verdict starts from so many draws. While it is undecided it takes four
# times as many, which at least halves the error, up to a cap that depends on what a draw costs.
_FIRST_DRAWS = 1024
_GROWTH = 4
_MOST_SINGLE_DRAWS = 4096
# The headline speaks of the first of these that varies, unless a requirement names another.
_LEADING_NAMES = ("frequency", "unreliability", "unavailability", "mttf")
_NOTHING_UNCERTAIN = (
    "nothing in this model is uncertain; give a parameter a distribution, as in "
    "{dist: lognormal, median: 1e-3, error_factor: 3}"
)


def _varies(values: Array) -> bool:
    return bool(np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf))


class Uncertainty:
    """One model's quantities at draws of all that is uncertain in it."""

    def __init__(
        self,
        model: CheckedModel,
        quantities: Quantities,
        requirements: Sequence[Requirement],
        jobs: int,
    ) -> None:
        self.quantities = quantities
        self.requirements = requirements
        self.sources = Sources(model, own_fit=getattr(quantities.analysis, "fit", None))
        # The requirements with `at` that the draws must answer.
        self.requirements_with_level = [
            requirement
            for requirement in requirements
            if requirement.level and not quantities.analysis.has_bounds
        ]
        if not self.sources.all:
            if self.requirements_with_level:
                raise self.requirements_with_level[0].refusal(_NOTHING_UNCERTAIN)
            raise InputError(f"--uncertainty: {_NOTHING_UNCERTAIN}")
        for requirement in self.requirements_with_level:
            self._refuse_uncertain_numbers(requirement)
        self.propagation = Propagation(self.sources, quantities, jobs)

    def _refuse_uncertain_numbers(self, requirement: Requirement) -> None:
        """Refuse a requirement whose threshold or time names an uncertain parameter."""
        quantity = requirement.quantity
        words = set(tokens_of(requirement.text.removeprefix(quantity.name)))
        # A component may have the same name as a parameter.
        row_names = {str(value) for _, value in quantity.keys}
        uncertain = (words - row_names) & self.quantities.scope.uncertain
        if uncertain:
            message = f"a threshold or a time here cannot be uncertain, as '{min(uncertain)}' is"
            raise requirement.refusal(message)

    def solve(self, count: int, *, whole_summary: bool) -> None:
        """Solve `count` draws, or if that is 0 as many as the verdicts need.

        Unless the `whole_summary` is wanted, only the quantities of the verdicts are computed.
        """
        if count and not _FEWEST_DRAWS <= count <= _MOST_DRAWS:
            raise InputError(
                f"--uncertainty takes from {_FEWEST_DRAWS} to {_MOST_DRAWS:,} draws, not {count:,}"
            )
        for requirement in self.requirements:
            # This refuses a requirement that names no number, before any draw is solved.
            judge(replace(requirement, level=None), self.quantities, self.bound)

        required = self._required_quantities(whole_summary=whole_summary)
        others = self._summary_numbers() if whole_summary else []
        decisions = self.quantities.analysis.decisions() if whole_summary else {}
        self.propagation.run(count or _FIRST_DRAWS, required, others, decisions)
        if not count:
            self._draw_until_decided(required)

    def _required_quantities(self, *, whole_summary: bool) -> list[Quantity]:
        requirements = self.requirements if whole_summary else self.requirements_with_level
        required = [requirement.quantity for requirement in requirements]
        # A probability near 1 is judged by its complement.
        for requirement in self.requirements_with_level:
            complement = self.quantities.complement(requirement.quantity)
            if complement:
                required.append(complement)
        return required

    def _summary_numbers(self) -> list[Quantity]:
        summary = [Quantity(name) for name in self.quantities.figures]
        return [value for value in summary if is_number(self.quantities.estimate(value).value)]

    def _draw_until_decided(self, required: Sequence[Quantity]) -> None:
        """Take more draws of the required quantities. The others keep the draws that they have."""
        propagation = self.propagation
        while propagation.count < self._most_draws(required) and self._has_undecided():
            earlier_values = propagation.values
            propagation.run(_GROWTH * propagation.count, required, [], {})
            propagation.values = earlier_values | propagation.values

    def _most_draws(self, required: Sequence[Quantity]) -> int:
        propagation = self.propagation
        if propagation.left_out or not propagation.is_quick:
            return _MOST_SINGLE_DRAWS
        trial = propagation.solve_together(required, propagation.uniforms(0, 1))
        all_come_at_once = trial.values.keys() >= set(required)
        # The draws that the batches leave out grow in proportion.
        would_leave_too_many = _GROWTH * propagation.gap_count > _MOST_SINGLE_DRAWS
        if would_leave_too_many or not all_come_at_once:
            return _MOST_SINGLE_DRAWS
        return self.quantities.analysis.most_draws_at_once

    def _has_undecided(self) -> bool:
        for requirement in self.requirements_with_level:
            verdict = judge(requirement, self.quantities, self.bound)
            if verdict.check.status == "undecided":
                return True
        return False

    def bound(
        self, quantity: Quantity, level: float, *, upper: bool, threshold: float
    ) -> Estimate | None:
        """Return the percentile that a requirement is judged by. A draw with no value fails.

        The error is that on the side of the threshold, since only that side can change the verdict.
        """
        values = self.propagation.values.get(quantity)
        if values is None:
            return None
        has_no_value = np.isnan(values)
        worst = np.inf if upper else -np.inf
        share = level if upper else 1 - level
        low, value, high = percentile(np.where(has_no_value, worst, values), share)
        if not np.isfinite(value):
            return Estimate(value, 0.0, METHOD, missing=value == worst and has_no_value.any())

        threshold_is_above = threshold > value or (threshold == value and upper)
        error = high - value if threshold_is_above else value - low
        error += self.shared_error(quantity, value)
        # An end of the interval may be infinite. Any error that reaches the threshold says as much.
        finite_error = min(error, 2 * abs(threshold - value) + abs(value))
        return Estimate(value, finite_error, METHOD)

    def shared_error(self, quantity: Quantity, value: float) -> float:
        """Return the error that draws near a value have in common, so that their spread hides it.

        Draws may be interpolated by one fit, or be simulated with the same random numbers.
        """
        if not self.quantities.has(quantity):
            return 0.0
        error = 0.0
        if np.isfinite(value) and _varies(self.propagation.values[quantity]):
            error = self.quantities.analysis.error_of_a_draw(quantity, value)
        estimate = self.quantities.estimate(quantity)
        if estimate.method == "simulation":
            error += float(estimate.error)
        return error

    def is_minor(self, quantity: Quantity) -> bool:
        caption = self.quantities.view.all_captions().get(quantity.name)
        return caption is not None and caption.minor

    @cached_property
    def leading_quantity(self) -> Quantity | None:
        """The quantity that the headline and the histogram show, once the draws are solved."""
        drawn = self.propagation.values
        varying = [quantity for quantity, values in drawn.items() if _varies(values)]
        major = [quantity for quantity in varying if not self.is_minor(quantity)]
        candidates = [requirement.quantity for requirement in self.requirements]
        if "risk_reduction" in self.quantities.figures:
            # This is a safety function, whose answer is its PFDavg.
            candidates.append(Quantity("mean_unavailability"))
        candidates += [usual for usual in map(Quantity, _LEADING_NAMES) if usual in major]
        candidates += major + varying
        return next((quantity for quantity in candidates if quantity in varying), None)

    def point_value(self, quantity: Quantity) -> float | None:
        """Return the value with every parameter at its mean. There, an extra cost is 0."""
        if not self.quantities.has(quantity):
            return 0.0
        value: float | None = self.quantities.estimate(quantity).value
        return value

    def assumption(self) -> str:
        return (
            f"These are uncertain, independently of each other: {listed(self.sources.names)}. "
            "Other figures use their means or estimates."
        )

    def warnings(self) -> list[str]:
        """Say which draws were clipped, and which quantities lack some or all of their draws."""
        propagation = self.propagation
        drawn = propagation.values
        with_gaps = [str(quantity) for quantity in drawn if np.isnan(drawn[quantity]).any()]
        with_few = [str(quantity) for quantity in drawn if drawn[quantity].size == FEW_DRAWS]
        left_out = [str(quantity) for quantity in propagation.left_out]

        warnings = []
        for key, count in sorted(propagation.clipped.items()):
            were = "was" if count == 1 else "were"
            draws = plural(count, "draw")
            warnings.append(f"{draws} {were} out of range for {key}, and {were} clipped.")
        if propagation.failures:
            draws = plural(len(propagation.failures), "draw")
            warnings.append(
                f"{draws} could not be solved, so the figures of "
                f"uncertainty are incomplete. The first: {propagation.failures[0]}"
            )
        elif with_gaps:
            warnings.append(
                f"Some draws give no value for {listed(with_gaps)}. The figures are of the rest."
            )
        if left_out:
            warnings.append(
                f"No uncertainty is given for {listed(left_out)}, for the work it would take."
            )
        if with_few and propagation.count > FEW_DRAWS:
            warnings.append(
                f"Only {FEW_DRAWS:,} draws were solved for {listed(with_few)}. "
                "A requirement on one gets all."
            )
        return warnings
