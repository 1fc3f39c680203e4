"""The keys that `importance` and `plant` have in common."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from relcalc.schema.base import Invalid, Path, Section
from relcalc.schema.common import COMPONENT_NAMES, Group, ModelFile
from relcalc.schema.parts import FAILURE_MODELS, Part, PartData
from relcalc.schema.values import Name, NonNegative, Positive, Probability

Changed = TypeVar("Changed", bound=Part)

_BELONGINGS = {"lifetime": ("age", "test_interval", "first_test"), "mttf": ("mttr",), "states": ("levels",)}


def with_data(part: Changed, data: PartData, renewed: bool) -> Changed:
    """The part with new data. Another way of failing displaces the old one and what belonged to it."""
    changes: dict[str, Any] = {key: value for key, value in data if value is not None and key not in ("name", "cost")}
    models = [key for key in (*FAILURE_MODELS, "states") if key in type(part).model_fields]
    if any(key in changes for key in models):
        dropped = [key for model in models if model not in changes for key in (model, *_BELONGINGS.get(model, ()))]
        changes = dict.fromkeys([*dropped, *["age"] * renewed, *["capacity"] * ("states" in changes)]) | changes
    return part.model_copy(update=changes)


def change_problems(part: Part, data: PartData, path: Path) -> Iterator[tuple[str, Path]]:
    if not data.model_fields_set - {"name", "cost"}:
        yield "give the new data, such as reliability, lifetime, mttf or mttr", path
    try:
        with_data(part, data, renewed=False).check_data()
    except Invalid as error:
        yield from ((message, (*path, *below)) for message, below in error.found)


class Upgrade(PartData):
    """A change that can be bought for each member. Data that it does not give stay as they are."""

    name: Name = Field(description="What it is called.")
    cost: NonNegative = Field(description="Its price for one member.")


class CostCurve(Section):
    """A repairable component costs per_mttf · mttf + per_repair_rate / mttr."""

    per_mttf: Positive = Field(description="The cost of each unit of mttf.")
    per_repair_rate: Positive = Field(description="The cost of each unit of 1 / mttr.")


class Component(Part, Group):
    """A component that works or has failed."""

    cost: CostCurve | None = Field(None, description="What better mttf and mttr cost.")
    upgrades: Sequence[Upgrade] = Field([], description="Changes that can be bought.")

    @model_validator(mode="after")
    def _check_component(self) -> Self:
        self.needs("mttf", "cost")
        if self.cost and not self.mttr:
            raise Invalid("a cost curve needs an mttr above 0", "mttr")
        names = [upgrade.name for upgrade in self.upgrades]
        Invalid.check(
            (f"two upgrades are named '{name}'", ("upgrades", index))
            for index, name in enumerate(names)
            if name in names[:index]
        )
        if self.upgrades and not self.can_fail:
            raise Invalid("a junction cannot fail, so it cannot be upgraded", "upgrades")
        Invalid.check(
            each
            for index, upgrade in enumerate(self.upgrades)
            for each in change_problems(self, upgrade, ("upgrades", index))
        )
        return self


class CommonCause(Section):
    """One more event, GROUP:common, that fails the whole group."""

    beta: Probability = Field(description="The share of each member's failures that it takes.")


class Improve(Section):
    """Improvements to weigh."""

    mttf: Positive | None = Field(None, description="Add this to each mttf: column gain_mttf.")
    mttr: Positive | None = Field(None, description="Take this off each mttr: column gain_mttr.")
    availability: Probability | None = Field(
        None, description="Add this to each availability: improvement_cost, gain_per_cost."
    )
    target: Probability | None = Field(None, description="A system availability to reach: column cost_to_target.")
    budget: NonNegative | None = Field(None, description="Spend at most this on upgrades, or along the cost curves.")


class SystemModel(ModelFile):
    components: Mapping[Name, Component]
    common_cause: Annotated[dict[Name, CommonCause], COMPONENT_NAMES] = Field({}, description="Common causes by group.")
    improve: Improve = Field(default_factory=lambda: Improve.model_construct(), description="Improvements to weigh.")

    def other_data(self) -> Iterator[PartData]:
        """All that is said of how things fail, besides the components' own data."""
        return (upgrade for component in self.components.values() for upgrade in component.upgrades)

    def system_problems(self) -> Iterator[tuple[str, Path]]:
        components = self.components.values()
        if self.mission_time is None and any(part.lifetime for part in (*components, *self.other_data())):
            yield "the key 'mission_time' is missing: a lifetime is judged at that time", ()
        for name in self.common_cause:
            group = self.components.get(name)
            if group is None or not group.given(*FAILURE_MODELS):
                yield f"'{name}' must be a whole entry of components whose members work or fail", ("common_cause", name)
            elif f"{name}:common" in self.components:
                yield f"the name '{name}:common' is taken by a component", ("common_cause", name)
        if not any(part.mttf for part in (*components, *self.other_data())):
            yield from (
                ("this needs components with mttf and mttr", ("improve", key))
                for key in self.improve.given("mttf", "mttr")
            )
        curves = any(component.cost for component in components)
        upgrades = any(component.upgrades for component in components)
        for key in self.improve.given("availability", "target", *["budget"] * (not upgrades)):
            if not curves:
                yield f"this needs components with {'upgrades or ' * (key == 'budget')}cost curves", ("improve", key)
            elif any(component.lifetime for component in components):
                yield (
                    "cost curves speak of long-run availability, which a model with lifetimes does not have",
                    ("improve", key),
                )
