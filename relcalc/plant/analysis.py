"""A plant is a two-state system whose structure is its network."""

from relcalc.analysis import Table
from relcalc.independent.binary import BinaryAnalysis
from relcalc.independent.improvements import add_improvements
from relcalc.independent.plans import Offer, Purchase
from relcalc.independent.system import System
from relcalc.plant.model import Component, Model
from relcalc.plant.network import NetworkFacts
from relcalc.plant.observed import Observed
from relcalc.result import Drawing
from relcalc.runtime import Settings


def _overhauls(system: System) -> list[Offer]:
    return [
        Offer(index, "", part.overhaul_cost, system.changed(index, part.model_copy(update={"age": None})))
        for index, part in enumerate(event.part for event in system.events)
        if isinstance(part, Component) and part.overhaul_cost is not None and index not in system.causes.values()
    ]


class PlantAnalysis(BinaryAnalysis):
    subject = "plant"

    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings, System.of(model, model.wiring, settings.inner_rtol))
        if model.overhaul:
            self.extensions.append(Purchase(self, "overhaul", _overhauls(self.system), model.overhaul.budget))
        if model.observed:
            self.extensions.append(Observed(self, model))
        add_improvements(self)
        self._network = NetworkFacts(self, model)
        self.extensions.append(self._network)

    def own_tables(self) -> dict[str, Table]:
        return super().own_tables() | {"links": self._network.link_table()}

    def drawing(self) -> Drawing:
        return self._network.drawing()


analyse = PlantAnalysis
