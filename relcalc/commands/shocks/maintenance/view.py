"""The words and plots of maintenance: what to do, what it saves, and how the policies compare."""

import math
from collections.abc import Sequence
from functools import cached_property

from relcalc.commands.shocks.analysis import ShocksAnalysis
from relcalc.commands.shocks.maintenance.comparison import PriceDifference, price_differences
from relcalc.core.display.digits import as_typed, readable
from relcalc.core.estimate import Estimate
from relcalc.core.presentation import PER_TIME, TIME, Caption, Chart
from relcalc.core.ranking import ranked
from relcalc.core.view import Captions, View
from relcalc.core.wording import in_words, percent

# Each policy's name at the head of a caption.
_SHORT_NAMES = {
    "age_replacement": "Age replacement",
    "inspection": "Inspection",
    "condition_based": "Condition-based",
    "individual": "Individual",
}
# Each policy's name within a sentence.
_POLICY_NAMES = {
    "age_replacement": "age replacement",
    "inspection": "periodic inspection",
    "condition_based": "condition-based maintenance",
    "individual": "individual replacement",
}
# What each policy does at its interval.
_ACTIONS = {
    "age_replacement": "replace at an age of {}",
    "inspection": "inspect every {}",
    "condition_based": "measure the wear every {}",
    "individual": "inspect every {}, and replace the components that have failed",
}
# What running to failure means under each policy's own assumptions.
_BASELINES = {
    "age_replacement": "running to failure",
    "inspection": "running to failure with no inspection",
    "condition_based": "running to failure with no alarms",
    "individual": "running to failure with no inspection",
}
# Nobody keeps to an interval more closely than this, so a smaller error is left to the summary.
_NOTABLE_ERROR = 0.01
_PRICED_ITEMS = {
    "planned_replacement": "A planned replacement",
    "failure": "Replacing a failed system",
    "inspection": "An inspection",
    "downtime": f"Downtime, {PER_TIME},",
}


class MaintenanceView:
    """What the `view` of a whole analysis says and draws about its policies."""

    def __init__(self, view: View[ShocksAnalysis]) -> None:
        self.view = view
        self.maintenance = view.analysis.maintenance
        self.policies = self.maintenance.section.in_file_order

    def _estimate(self, policy: str, key: str) -> Estimate:
        return self.view.analysis.summary[policy, key]()

    def headline(self) -> list[str]:
        """Return the advice for each policy. They are ranked only if their costs are comparable."""
        if len(self.policies) < 2:
            return [self._advice(policy) for policy in self.policies]
        if self.differences:
            return [
                *map(self._advice, self.policies),
                "These costs rest on different assumptions, so the lowest need not be the best:",
                *(f"- {difference}" for difference in self.differences),
            ]
        costs = [self.view.value(policy, "cost_rate") for policy in self.policies]
        order = ranked(costs, least_first=True)
        by_cost = [self.policies[position] for position in order]
        return [*map(self._advice, by_cost), self._verdict(by_cost[0])]

    @cached_property
    def differences(self) -> list[str]:
        """A sentence for each assumption that the policies do not share."""
        sentences = []
        inspected = [policy for policy in self.policies if policy != "age_replacement"]
        if inspected and "age_replacement" in self.policies:
            sentences.append(
                "Under age replacement a failure shows at once, and there is no downtime. Under "
                f"{_names(inspected)} it stays hidden until an inspection, and that downtime is "
                "paid for."
            )
        whole_system = [policy for policy in self.policies if policy != "individual"]
        if whole_system and "individual" in self.policies:
            sentences.append(
                "Individual replacement pays for single components, with nothing on top for a "
                f"failure. Under {_names(whole_system)} the price is that of the whole system."
            )
        for difference in price_differences(self.maintenance.section):
            sentences.append(_price_sentence(difference))
        return sentences

    def _verdict(self, cheapest: str) -> str:
        """Name the cheapest policy, and any whose cost is the same within the errors."""
        least = self._estimate(cheapest, "cost_rate")
        tied = []
        for policy in self.policies:
            cost = self._estimate(policy, "cost_rate")
            if cost.value - least.value <= cost.error + least.error:
                tied.append(policy)
        if len(tied) > 1:
            return f"There is nothing to choose between {_names(tied)}: they cost the same."
        return f"The cheaper policy is {_POLICY_NAMES[cheapest]}."

    def _advice(self, policy: str) -> str:
        """Say what to do under a policy, and what that saves."""
        title = _POLICY_NAMES[policy].capitalize()
        interval = self._estimate(policy, "interval")
        cost = f"{self.view.shown(policy, 'cost_rate')} {PER_TIME}"
        if math.isinf(interval.value):
            if policy == "age_replacement":
                return f"{title} saves nothing, at any age: run to failure, at a cost of {cost}."
            return (
                f"{title} saves nothing, since downtime costs less than upkeep: run to failure and "
                f"never inspect, at a cost of {cost}."
            )
        action = self._action(policy, interval)
        baseline = self.view.shown(policy, "run_to_failure_cost_rate")
        return (
            f"{title} {self._saving(policy)} {_BASELINES[policy]}: {action}. "
            f"The long-run cost is {cost}, against {baseline}."
        )

    def _action(self, policy: str, interval: Estimate) -> str:
        if interval.value:
            is_rough = interval.error > _NOTABLE_ERROR * interval.value
            time = self.view.duration(interval if is_rough else interval.value)
            return _ACTIONS[policy].format(time)
        if policy == "age_replacement":
            return "replace as early as you can"
        return "inspect as often as you can"

    def _saving(self, policy: str) -> str:
        saving = self._estimate(policy, "saving")
        if saving.missing:
            return "saves nothing over"
        if abs(saving.value) <= saving.error:
            return "costs the same as"
        if saving.value < 0:
            return f"costs {percent(-saving.value)} more than"
        return f"saves {percent(saving.value)} over"

    def captions(self) -> Captions:
        captions: Captions = {}
        for policy, title in _SHORT_NAMES.items():
            interval = "age" if policy == "age_replacement" else "interval"
            captions |= {
                f"{policy}.interval": Caption(f"{title}: {interval}", TIME),
                f"{policy}.cost_rate": Caption(f"{title}: cost", PER_TIME),
                f"{policy}.availability": Caption(f"{title}: availability"),
                # The headline gives these two.
                f"{policy}.run_to_failure_cost_rate": Caption(
                    f"{title}: cost of running to failure", PER_TIME, minor=True
                ),
                f"{policy}.saving": Caption(f"{title}: share of that cost saved", minor=True),
            }
        for path in self.view.analysis.summary:
            if path[:2] == ("condition_based", "alarm"):
                caption = Caption(f"Condition-based: alarm level of {path[-1]}")
                captions[".".join(path)] = caption
        return captions

    def _has_range(self, policy: str) -> bool:
        """Tell whether a policy has a near-optimal range, which only a sought interval has."""
        return getattr(self.maintenance.section, policy).interval is None

    def titles(self) -> dict[str, str]:
        subject = "The policy" if len(self.policies) == 1 else "Each policy"
        caveat = " on its own assumptions" if self.differences else ""
        has_range = any(map(self._has_range, self.policies))
        near_optimal = ", and the intervals that cost at most 5% more" if has_range else ""
        return {
            "policies": f"{subject}{caveat}{near_optimal}",
            "costs": "Cost against interval",
            "conditions": "The condition of a new component that is left alone",
        }

    def assumptions(self) -> list[str]:
        sentences = []
        if self.policies:
            sentences.append(
                "A replacement takes no time, and what is replaced is as good as new. Costs are "
                "long-run rates, with no discounting."
            )
        if "age_replacement" in self.policies:
            sentences.append(
                "Under age replacement a failure shows at once, and causes no downtime."
            )
        if set(self.policies) - {"age_replacement"}:
            sentences.append(
                "Under a policy that inspects, a failure stays hidden until the next inspection. "
                "An inspection takes no time and misses nothing. With no inspection, a failed "
                "system stays down for good."
            )
        return sentences

    def charts(self) -> list[Chart]:
        """Return the chart of cost against interval, with each policy's choice marked."""
        if not self.policies:
            return []
        marks = []
        for policy in self.maintenance.names:
            interval = self.view.value(policy, "interval")
            if 0 < interval < math.inf:
                cost = self.view.value(policy, "cost_rate")
                marks.append((interval, cost, readable(interval, 4)))
        chart = Chart(
            title="Cost of maintenance",
            table="costs",
            x="interval",
            columns=("cost_rate",),
            x_label=f"interval ({TIME})",
            y_label=f"cost {PER_TIME}",
            style="costs",
            group="policy",
            marks=tuple(marks),
        )
        return [chart]


def _names(policies: Sequence[str]) -> str:
    return in_words([_POLICY_NAMES[policy] for policy in policies])


def _price_sentence(difference: PriceDifference) -> str:
    prices = [
        f"{as_typed(price)} under {_POLICY_NAMES[policy]}"
        for policy, price in difference.prices.items()
    ]
    return f"{_PRICED_ITEMS[difference.item]} costs {in_words(prices)}."
