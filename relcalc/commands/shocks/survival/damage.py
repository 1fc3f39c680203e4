"""The law of a unit's initial wear plus the damage of given numbers of shocks."""

from functools import cache

from relcalc.commands.shocks.system import Unit
from relcalc.core.progress import progress
from relcalc.numerics.convolution.lattice import RunningSums, SumsOnto
from relcalc.numerics.convolution.sums import add
from relcalc.numerics.distributions.families import Constant
from relcalc.numerics.distributions.law import Law

# Past this count only every few are asked for, and stepping through all would be slower than adding each up anew.
_MOST_STEPPED = 2000


class DamageLaws:
    """Each is right up to `end`. The shocks of the impact at place `lead` are added last, one at a time."""

    def __init__(self, unit: Unit, lead: int, end: float, rtol: float) -> None:
        self.initial, self.lead, self.end, self.rtol = unit.initial, lead, end, rtol
        self._sums = [RunningSums(impact.damage, rtol, end) for impact in unit.damaging]
        self.after, self._onto = cache(self._after), cache(self._chain)

    def _chain(self, *others: Law) -> SumsOnto:
        return SumsOnto(add(others, self.rtol), self._sums[self.lead])

    def _after(self, counts: tuple[int, ...]) -> Law:
        progress("Adding up damage")
        totals = [sums[count] for sums, count in zip(self._sums, counts, strict=True)]
        if (least := sum(law.key_quantiles[0] for law in (self.initial, *totals))) > self.end:
            return Constant(least)
        if not counts:
            return self.initial
        last = totals.pop(self.lead)
        chain = self._onto(self.initial, *totals)
        stepped = counts[self.lead] <= _MOST_STEPPED and chain.needs_quadrature
        return chain[counts[self.lead]] if stepped else add([chain.base, last], self.rtol)
