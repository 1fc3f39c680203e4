"""What the three sections have in common."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from relcalc.core.analysis import Figures, Observations, Table
from relcalc.core.result import Check

if TYPE_CHECKING:
    from numpy.random import Generator


class Section(ABC):
    def figures(self) -> Figures:
        return {}

    @abstractmethod
    def tables(self) -> dict[str, Table]: ...

    def checks(self) -> list[Check]:
        return []

    def last_time(self) -> float:
        """By when its curves have fallen."""
        return 0.0

    def simulate(self, times: list[float], count: int, generator: "Generator") -> Observations:
        return iter(())
