"""What may be said of a part that either works or has failed."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from relcalc.numerics.expression import Expression
from relcalc.schema.base import Invalid, Section
from relcalc.schema.distributions import Lifetime
from relcalc.schema.values import NonNegative, Positive, Probability

FAILURE_MODELS = ("reliability", "unreliability", "lifetime", "mttf", "formula")


class PartData(Section):
    """The keys of a part, not yet checked against each other."""

    reliability: Probability | None = Field(None, description="A fixed chance of working.")
    unreliability: Probability | None = Field(None, description="A fixed chance of having failed.")
    lifetime: Lifetime | None = Field(None, description="The time to failure, judged at `mission_time`.")
    age: NonNegative | None = Field(
        None, description="How long it has already lasted; `lifetime` is conditional on that."
    )
    test_interval: Positive | None = Field(None, description="It is as good as new just after each proof test.")
    first_test: NonNegative | None = Field(None, description="When the first proof test is. Default: one interval.")
    mttf: Positive | None = Field(None, description="Mean time to failure of a repairable part.")
    mttr: NonNegative | None = Field(None, description="Mean time to repair.")
    # Only the Open-PSA reader can give this: a probability as a function of time.
    formula: SkipJsonSchema[Expression | None] = Field(None, alias="_formula")

    @classmethod
    def advice(cls, key: str, mapping: dict[str, object]) -> str:
        if key.lower() in ("failure_rate", "rate", "lambda"):
            return "write lifetime: {dist: exponential, rate: ...}, or mttf and mttr if it is repaired"
        if key.lower() in ("probability", "prob", "p", "q", "chance"):
            return "write unreliability for the chance that it has failed, or reliability for the chance that it works"
        return super().advice(key, mapping)


class Part(PartData):
    """A part with at most one way of failing."""

    @property
    def can_fail(self) -> bool:
        return bool(self.given(*FAILURE_MODELS))

    @model_validator(mode="after")
    def _check_part(self) -> Self:
        self.check_data()
        return self

    def check_data(self) -> None:
        if len(given := self.given(*FAILURE_MODELS)) > 1:
            raise Invalid(f"give {given[0]} or {given[1]}, not both", given[1])
        if self.mttf is not None and self.mttr is None:
            raise Invalid("mttf needs mttr; without repair write lifetime: {dist: exponential, mean: ...}", "mttf")
        self.needs("mttf", "mttr")
        self.needs("lifetime", "age", "test_interval")
        self.needs("test_interval", "first_test")
        if self.lifetime and self.age and not self.lifetime.law(1e-7).cumulative_hazard(np.asarray(self.age)) < 600:
            raise Invalid(f"by its lifetime, this part cannot have lasted to {self.age:g}", "age")
