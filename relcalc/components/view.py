"""The words and plots that every system of independent components has."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, TypeVar

from relcalc.components.analysis import Extension, SystemAnalysis
from relcalc.components.improvement.cost_curves import SpreadBudget
from relcalc.components.improvement.upgrades import BestPlan
from relcalc.components.measures.importance import ranked
from relcalc.components.two_state import TwoStateAnalysis
from relcalc.core.presentation import Caption, Chart
from relcalc.core.view import Captions, View, survival_charts
from relcalc.core.wording import listed, percent, readable

Shown = TypeVar("Shown", bound=SystemAnalysis, covariant=True)


class SystemView(View[Shown]):
    sentences: ClassVar[Mapping[str, str]] = {
        "measures_left_out": "Left out {first} and {second}, for the work they would take. "
        "To insist, name them in --measures.",
        "left_out": "Left out {what}, for the work it would take. To insist, pass {how}.",
        "not_coherent": "The tree is not coherent: its cut sets are those of its failures alone, "
        "with negations dropped.",
        "countless": "There are about 1e{digits:.0f} minimal cut sets, too many to print as a number.",
        "plan_not_proved": "The {plan} is the best that a limited search found. "
        "It is not proved to be the best of all.",
        "assignment_not_proved": "With more than ten parts the assignment comes from a local search. "
        "It is not proved to be the best.",
        "harmful": "These upgrades make the system worse: {upgrades}.",
    }
    absent: ClassVar[Mapping[str, str]] = {
        "mttf": "it needs a plain lifetime for every component, in a coherent structure",
        **dict.fromkeys(
            ("reliability", "unreliability"),
            "with repair or tests the result is an availability, which is not the chance of no failure so far",
        ),
        **dict.fromkeys(("availability", "unavailability"), "nothing here is repaired, so the result is a reliability"),
    }

    @property
    def label(self) -> str:
        """What decisions maximise."""
        return self.analysis.word.replace("_", " ").capitalize()

    @property
    def when(self) -> str:
        """When the summary judges the system."""
        system = self.analysis.system
        if not system.timed:
            return ""
        return " in the long run" if system.long_run else f" at {self.duration(system.mission_time or 0)}"

    @abstractmethod
    def answer(self) -> list[str]:
        """The answer, then any hints, which give way to decisions."""

    def outcome(self, action: str, *path: str) -> str:
        """An action, and what it does to the system's value, which the summary has at `path`."""
        old, new = float(self.analysis.value({}).value), float(self.value(*path))
        return (
            f"{action} raises the {self.label.lower()} from {readable(old)} "
            f"to {readable(new)}, a gain of {readable(new - old, 3)}."
        )

    def _purchase(self, plan: BestPlan) -> str:
        verb, budget = "Buy" if plan.named else "Overhaul", readable(plan.budget)
        if not plan.chosen:
            cheapest = min(offer.cost for offer in plan.offers)
            reason = (
                f"the cheapest costs {readable(cheapest)}"
                if cheapest > plan.budget
                else "none that it can pay for would help"
            )
            return f"{verb} nothing on a budget of {budget}: {reason}."
        items = listed([f"{each.name} for {each.event.name}" if each.name else each.event.name for each in plan.chosen])
        action = f"{verb} {items}. That costs {readable(self.value(plan.key, 'cost'))} of the budget of {budget} and"
        return self.outcome(action, plan.key, self.analysis.word)

    def decision(self, part: Extension) -> str | None:
        if isinstance(part, BestPlan):
            return self._purchase(part)
        if not isinstance(part, SpreadBudget):
            return None
        if shares := [f"{readable(amount, 4)} on {name}" for name, amount in part.spending.items()]:
            return self.outcome(f"Spend {listed(shares)}. That", "plan", self.analysis.word)
        return f"Spend nothing: a budget of {readable(part.budget)} buys no gain."

    def headline(self) -> list[str]:
        first, *hints = self.answer()
        return [first, *(list(filter(None, map(self.decision, self.analysis.extensions))) or hints)]

    def captions(self) -> Captions:
        captions = {
            **{word: Caption(word.capitalize() + self.when) for word in self.analysis.system.words},
            "cut_set_count": Caption("Minimal cut sets"),
            "expected_utility": Caption(f"Expected utility{self.when}"),
            "mean_utility": Caption("Mean utility over the mission"),
            "assignment.value": Caption(f"{self.label} with the best assignment"),
        }
        for plan in ("plan", "overhaul"):
            captions[f"{plan}.cost"] = Caption(f"Cost of the {plan}")
            captions[f"{plan}.{self.analysis.word}"] = Caption(f"{self.label} with the {plan}")
        return captions

    def titles(self) -> dict[str, str]:
        return {
            "components": "Components, the most important first",
            "groups": "Groups, by the share of the risk that each brings",
            "blocks": "Each block alone",
            "cut_sets": "The likeliest minimal cut sets",
            "pairs": "Pairs, by the size of their joint importance",
            "curve": "Over time",
            "upgrades": "Each upgrade alone, the best value first",
            "plan": "The plan",
            "overhaul": "The overhaul",
            "assignment": "The best assignment",
            "levels": "The system's level",
            "utility": "What each state contributes",
        }

    def importance_chart(self) -> Chart:
        measure = (self.analysis.settings.measures or tuple(self.analysis.measures))[0]
        return Chart("Importance", "components", "component", (measure,), "", measure, "bars")

    def charts(self) -> list[Chart]:
        system = self.analysis.system
        return [self.importance_chart(), *(survival_charts(system.words[:1]) if system.timed else [])]


TwoState = TypeVar("TwoState", bound=TwoStateAnalysis, covariant=True)


class TwoStateView(SystemView[TwoState]):
    subject = "system"

    def answer(self) -> list[str]:
        system, rows, importance = self.analysis.system, self.analysis.rows, self.analysis.importance
        works, fails = (float(each.value) for each in importance.outcome)
        lines = [
            f"The {self.subject} works{self.when} with probability {readable(works)}; "
            f"the risk that it does not is {readable(fails)}."
        ]
        if (groups := self.analysis.groups) and len(groups.names) > 1:
            name, share = groups.names[groups.order[0]], groups.shares.value[groups.order[0]]
            count = groups.components[name].count
            what = f"all {count:,} of {name}" if count > 1 else name
            return lines + [f"Making {what} perfect would help most: it removes {percent(share)} of that risk."] * bool(
                0 < share <= 1 + 1e-9
            )
        gains = importance.weighted(system.chances[1, :, 0]).value[rows]
        if rows.size > 1 and gains.max() > 0:
            best = ranked(gains)[0]
            lines.append(
                f"Making {system.events[rows[best]].name} perfect would help most: "
                f"it removes {percent(gains[best] / fails)} of that risk."
            )
        return lines
