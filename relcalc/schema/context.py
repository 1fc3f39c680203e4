"""What validators know beyond their own value."""

from dataclasses import dataclass, field

from pydantic import ValidationInfo

from relcalc.schema.expressions import Scope


@dataclass
class Context:
    """What validators know beyond their own value. `groups` gives each component entry's members."""

    groups: dict[str, list[str]] = field(default_factory=dict)
    scope: Scope = field(default_factory=Scope)
    blocks: list[str] = field(default_factory=list)
    counts_known: bool = True
    shock_types: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context
