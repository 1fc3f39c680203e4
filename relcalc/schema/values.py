"""Numbers, names and keywords, read from the text that the user typed."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from relcalc.core.errors import suggestion
from relcalc.schema.base import Invalid, described
from relcalc.schema.numerals import Chance, decimal, number, whole


def probability(value: object) -> Chance:
    exact = decimal(value, percent=True)
    if not 0 <= exact <= 1:
        hint = f"; for a percentage write {value}%" if 2 <= exact <= 100 else ""
        raise Invalid(f"a probability lies between 0 and 1, but this is {value}{hint}")
    return Chance.of(abs(exact))


def _within(read: Callable[[object], float], test: Callable[[float], bool], rule: str) -> PlainValidator:
    def validate(value: object) -> float:
        if not test(result := read(value)):
            raise Invalid(f"must be {rule}, but is {value}")
        return result

    return PlainValidator(validate)


def _flag(value: object) -> bool:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if not isinstance(value, str) or value.strip().lower() not in words:
        raise Invalid(f"expected true or false, but found {described(value)}")
    return words[value.strip().lower()]


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise Invalid(f"expected a name or text, but found {described(value)}")
    return value


def one_of(value: object, words: tuple[str, ...]) -> str:
    word = _text(value).strip().lower()
    if word not in words:
        raise Invalid(f"{described(value)} is not known here; {suggestion(word, words)}")
    return word


def keyword(*words: str) -> PlainValidator:
    """For `Annotated[str, ...]`: one of these words, in any letter case."""
    return PlainValidator(lambda value: one_of(value, words), json_schema_input_type=Literal[words])


def _numeric(kind: str = "number", **bounds: float) -> WithJsonSchema:
    # To most YAML readers 1e-5 is text, so the schema has to let it through.
    return WithJsonSchema({"type": [kind, "string"], "pattern": r"^[-+]?[0-9_.]+([eE][-+]?[0-9]+)? ?%?$", **bounds})


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Number = Annotated[float, PlainValidator(number), _numeric()]
Positive = Annotated[float, _within(number, lambda value: value > 0, "above 0"), _numeric(exclusiveMinimum=0)]
NonNegative = Annotated[float, _within(number, lambda value: value >= 0, "0 or more"), _numeric(minimum=0)]
Count = Annotated[
    int, _within(whole, lambda value: 1 <= value <= 10**9, "from 1 to 1e9"), _numeric("integer", minimum=1)
]
Whole = Annotated[
    int, _within(whole, lambda value: 0 <= value <= 10**9, "from 0 to 1e9"), _numeric("integer", minimum=0)
]
Probability = Annotated[Chance, PlainValidator(probability), _numeric(minimum=0, maximum=1)]
Flag = Annotated[
    bool,
    PlainValidator(_flag),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, {"enum": ["true", "false", "yes", "no", "on", "off"]}]}),
]
Name = Annotated[str, PlainValidator(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
# For `Annotated[list[...], ONE_OR_MORE]`: a single entry needs no brackets.
ONE_OR_MORE = BeforeValidator(_listed)
