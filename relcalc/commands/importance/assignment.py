"""Which interchangeable part should sit where."""

from functools import cached_property

from relcalc.components.analysis import Extension, SystemAnalysis
from relcalc.components.improvement.upgrades import outcome_sentence
from relcalc.core.analysis import Columns, Figure, Figures, Request, Table
from relcalc.core.estimate import Estimate
from relcalc.core.wording import listed


class Assignment(Extension):
    def __init__(self, analysis: SystemAnalysis, positions: list[int]) -> None:
        self.analysis, self.events, self.positions = analysis, analysis.system.events, positions

    @cached_property
    def _parts(self) -> dict[int, int]:
        plan = self.analysis.best_assignment(self.positions)
        if not plan.proved:
            self.analysis.warn(
                "With more than ten parts the assignment comes from a local search. It is not proved to be the best."
            )
        return {position: self.positions[choice] for position, choice in zip(self.positions, plan.choices, strict=True)}

    @cached_property
    def _value(self) -> Estimate:
        return self.analysis.value({position: self.events[part] for position, part in self._parts.items()})

    def figures(self) -> Figures:
        return {("assignment", "value"): Figure(f"{self.analysis.label} with the best assignment", lambda: self._value)}

    def _table(self, _: Request) -> Columns:
        return {
            "position": [self.events[position].name for position in self._parts],
            "component": [self.events[part].name for part in self._parts.values()],
        }

    def tables(self) -> dict[str, Table]:
        return {"assignment": Table("The best assignment", ("position",), ("component",), self._table)}

    def headline(self) -> list[str]:
        moves = [
            f"{self.events[part].name} where {self.events[position].name} is"
            for position, part in self._parts.items()
            if part != position
        ]
        if not moves:
            return ["Leave the interchangeable parts where they are: no exchange was found to help."]
        return [outcome_sentence(self.analysis, f"Put {listed(moves)}. That costs nothing and", self._value)]
