"""Choosing the analysis that an `importance` model needs."""

from relcalc.importance.assignment import Assignment
from relcalc.importance.model import Model
from relcalc.independent.base import SystemAnalysis
from relcalc.independent.binary import BinaryAnalysis
from relcalc.independent.improvements import add_improvements
from relcalc.independent.system import System
from relcalc.runtime import Settings


def _chosen(model: Model, settings: Settings, system: System) -> SystemAnalysis:
    if model.shutdown_during_repair:
        from relcalc.importance.shutdown import ShutdownAnalysis

        return ShutdownAnalysis(model, settings, system)
    if not model.has_levels:
        return BinaryAnalysis(model, settings, system)
    from relcalc.importance.demand import DemandAnalysis
    from relcalc.importance.performance import PerformanceAnalysis

    levels = PerformanceAnalysis(model, settings, system)
    return DemandAnalysis(levels, model.demand) if model.demand else levels


def analyse(model: Model, settings: Settings) -> SystemAnalysis:
    analysis = _chosen(model, settings, System.of(model, model.wiring, settings.inner_rtol))
    add_improvements(analysis)
    if model.interchangeable:
        analysis.extensions.append(Assignment(analysis, [model.wiring.events[name] for name in model.swapped]))
    return analysis
