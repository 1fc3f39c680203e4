"""Which ways of improving a system a model asks about."""

from relcalc.components.analysis import SystemAnalysis
from relcalc.components.improvement.cost_curves import CostMeasures, SpreadBudget
from relcalc.components.improvement.upgrades import BestPlan, Upgrades


def add_improvements(analysis: SystemAnalysis) -> None:
    upgrades, repair, budget = Upgrades(analysis), CostMeasures(analysis), analysis.model.improve.budget
    if budget is not None:
        analysis.extensions.append(
            BestPlan(analysis, "plan", upgrades.offers, budget) if upgrades.offers else SpreadBudget(repair, budget)
        )
    if upgrades.offers:
        analysis.extensions.append(upgrades)
    if repair.own or repair.once:
        analysis.extensions.append(repair)
