"""What every model of the long run gives for an interval between inspections."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from relcalc.commands.shocks.maintenance.teeth import Teeth
from relcalc.commands.shocks.simulation.histories import event_groups
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.numerics.arrays import Array

# The effort that is good enough to search by.
SEARCH_EFFORT = 0.0


class Rates(NamedTuple):
    """The cost of replacements per unit time, and the share of time that the system is down."""

    replacement_cost: float
    unavailability: float


class RatesAndErrors(NamedTuple):
    rates: Rates
    errors: Rates


class LongRun(ABC):
    """A model of the long run. Its `prices` are those of replacing each event's component."""

    method = "quadrature"

    @abstractmethod
    def evaluate(self, interval: float, effort: float) -> RatesAndErrors:
        """Return the rates at an interval.

        Any effort above `SEARCH_EFFORT` asks for full accuracy. A simulation then takes that many
        times its usual sample.
        """


class QuickLongRun(LongRun):
    """A model that is quick enough to be searched over all intervals."""

    # The time by which every component has all but surely failed.
    longest_life: float
    # The share of a mean life that stopping at a horizon may have cost.
    share_cut_off = 0.0

    def teeth(self, downtime_cost: float) -> Teeth | None:
        """Return the teeth that this model puts on the cost, if it can have any."""
        return None


def prices_by_unit(system: ShockSystem, prices: Array) -> dict[Unit, float]:
    """Return the price of replacing all the components of each unit."""
    return {unit: float(prices[events].sum()) for unit, events in event_groups(system)}
