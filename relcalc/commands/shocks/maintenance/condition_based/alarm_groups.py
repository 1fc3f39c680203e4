"""The groups of components that share an alarm level."""

from collections.abc import Sequence

import numpy as np

from relcalc.commands.shocks.system import ShockSystem
from relcalc.numerics.arrays import Array, floats

# The lowest level that is ever tried, as a share of a group's range.
LOWEST_ALARM = 2.5e-4
# A range starts at no more than this share of the wear limit, so that it is never empty.
_HIGHEST_START = 0.9
# The coarse grid cuts each group's range into so many steps.
_COARSE_STEPS = 20
# The fine grid lies around the best coarse level, at these numbers of coarse steps from it. For
# wear that hardly varies, a good level may have a narrow window, which only the dense grid finds.
_FINE_OFFSETS = np.linspace(-1.5, 1.5, 9)
_DENSE_OFFSETS = np.linspace(-3, 3, 97)
# No level of the fine grid is under this share of its range.
_LOWEST_FINE_LEVEL = 0.01


class AlarmGroups:
    """`events` has the events of each group. Where groups overlap, the later one sets the level.

    A group's level may range from the wear of a new component to the wear limit. Every array here
    has one entry for each group.
    """

    def __init__(self, system: ShockSystem, events: Sequence[list[int]]) -> None:
        self.system = system
        self.events = events
        units = [system.members[members[0]] for members in events]
        self.wear_limits = floats([unit.limit for unit in units])
        initial_wear = floats([unit.initial.median for unit in units])
        self.wear_when_new = np.clip(initial_wear, 0, _HIGHEST_START * self.wear_limits)
        self.spans = self.wear_limits - self.wear_when_new
        self.coarse_steps = self.spans / _COARSE_STEPS

    def coarse_grid(self) -> Array:
        """Return levels that span each group's range, as [groups, levels]."""
        rises = self.spans[:, None] * np.arange(1, _COARSE_STEPS + 1) / _COARSE_STEPS
        return floats(self.wear_when_new[:, None] + rises)

    def fine_grid(self, centres: Array, *, is_dense: bool) -> Array:
        """Return levels around each group's centre, as [groups, levels]."""
        offsets = self.coarse_steps[:, None] * (_DENSE_OFFSETS if is_dense else _FINE_OFFSETS)
        lowest = self.wear_when_new + _LOWEST_FINE_LEVEL * self.spans
        levels = np.clip(centres[:, None] + offsets, lowest[:, None], self.wear_limits[:, None])
        return floats(levels)

    def are_far_apart(self, levels: Array, centres: Array) -> bool:
        """Tell whether any of these levels lies outside the fine grid around the centres."""
        return bool(np.any(np.abs(levels - centres) > _FINE_OFFSETS[-1] * self.coarse_steps))

    def levels_by_event(self, levels: Array) -> Array:
        """Return the alarm level of every event. One with no alarm has its wear limit."""
        alarms = floats([unit.limit for unit in self.system.members])
        for members, level in zip(self.events, levels, strict=True):
            alarms[members] = level
        return alarms
