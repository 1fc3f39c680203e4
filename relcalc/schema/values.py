"""The types of single values: numbers of each dimension, names, flags and keywords.

Every scalar arrives as the text that the user typed. A number may be an expression with units and
parameters, and leaves in the model's units. A typed number that is out of range is refused. One
that comes from a draw of an uncertain parameter is clipped to the range, and the scope notes that.
"""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, WithJsonSchema

from relcalc.core.errors import suggestion
from relcalc.core.units import DURATION, ENERGY, PURE, RATE, TEMPERATURE, Dimension
from relcalc.schema.context import context_of
from relcalc.schema.mistakes import Invalid, described
from relcalc.schema.numerals import NUMERAL, SMALLEST, Chance, as_whole, in_range, plain_float

# What to say when a key that takes a rate is given a time, or the reverse.
_ADVICE_ON_RECIPROCAL = {
    "rate": "for a time between failures write mttf or mtbf; in an exponential distribution write "
    "mean, and in a transition mean_time",
    "fit": "for a time between failures write mttf or mtbf",
    "mttf": "for a failure rate write rate",
    "mean": "for a failure rate write rate",
    "mttr": "give the mean time of a repair, not its rate",
}
# A draw that must be above zero, and is not, becomes its own size divided by this.
CLIPPING_DIVISOR = 1e9
_LARGEST_WHOLE = 10**9
# One FIT is one failure in so many hours.
_HOURS_PER_FIT = 1e9
# Few products lose a tenth of their units a year, so a bare AFR this large may be a percentage.
_SUSPECT_AFR = 0.1
_BARE_AFR_WARNING = (
    "An afr with no % sign is a fraction, so 0.5 is read as 50% a year. "
    "If the data sheet says 0.5%, write the sign."
)
_FLAGS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}


# Reading a number.


class _Converted(str):
    """The text that the user typed, with its value in the model's units."""

    exact: Decimal


def _exact_value(value: object, info: ValidationInfo, dimension: Dimension) -> Decimal:
    if isinstance(value, _Converted):
        return value.exact
    advice = _ADVICE_ON_RECIPROCAL.get(info.field_name or "", "")
    return context_of(info).scope.read(value, dimension, advice)


def converted(value: object, info: ValidationInfo, dimension: Dimension) -> str:
    """Convert a value ahead of its field's type, for a key whose dimension depends on others.

    The result is still the typed text, so that the type can quote it if it is out of range.
    """
    text = _Converted(value)
    text.exact = _exact_value(value, info, dimension)
    return text


def measure(value: object, info: ValidationInfo, dimension: Dimension = PURE) -> float:
    """Return a number in the model's units, whatever its sign."""
    bare_number = plain_float(value)
    if bare_number:
        return bare_number
    return in_range(_exact_value(value, info, dimension), value)


# Checking its range.


def _refuse_unless_drawn(value: object, info: ValidationInfo, message: str) -> None:
    """Refuse a value that is out of range, or note that the caller clips it if it was drawn."""
    scope = context_of(info).scope
    if not scope.is_drawn(value):
        raise Invalid(message)
    scope.clipped.add(info.field_name or "a key")


def _any_number(value: object, info: ValidationInfo) -> float:
    return measure(value, info)


def _above_zero(dimension: Dimension, zero: str = "0") -> PlainValidator:
    def validate(value: object, info: ValidationInfo) -> float:
        number = measure(value, info, dimension)
        if number > 0:
            return number
        _refuse_unless_drawn(value, info, f"must be above {zero}, but is {value}")
        return max(abs(number) / CLIPPING_DIVISOR, SMALLEST)

    return PlainValidator(validate)


def _at_least_zero(number: float, written: object, info: ValidationInfo) -> float:
    if number >= 0:
        return number
    _refuse_unless_drawn(written, info, f"must be 0 or more, but is {written}")
    return 0.0


def _from_zero(dimension: Dimension) -> PlainValidator:
    def validate(value: object, info: ValidationInfo) -> float:
        return _at_least_zero(measure(value, info, dimension), value, info)

    return PlainValidator(validate)


def _whole_from(lowest: int) -> PlainValidator:
    def validate(value: object, info: ValidationInfo) -> int:
        number = measure(value, info)
        is_drawn = context_of(info).scope.is_drawn(value)
        whole = round(number) if is_drawn else as_whole(number, value)
        if lowest <= whole <= _LARGEST_WHOLE:
            return whole
        _refuse_unless_drawn(value, info, f"must be from {lowest} to 1e9, but is {value}")
        return lowest if whole < lowest else _LARGEST_WHOLE

    return PlainValidator(validate)


def probability(value: object, info: ValidationInfo) -> Chance:
    """Return a probability, with a complement that is exact however near 1 it is."""
    exact = _exact_value(value, info, PURE)
    if 0 <= exact <= 1:
        # `abs` turns -0 into 0.
        return Chance.of(abs(exact))
    message = f"a probability lies between 0 and 1, but this is {value}"
    looks_like_percentage = 2 <= exact <= 100 and NUMERAL.fullmatch(str(value))
    if looks_like_percentage:
        message += f"; for a percentage write {value}%"
    _refuse_unless_drawn(value, info, message)
    nearest_end = 1 if exact > 1 else 0
    return Chance.of(Decimal(nearest_end))


def _rate_from_fit(value: object, info: ValidationInfo) -> float:
    """Turn a rate in FIT, unless it has a unit of its own, into a rate per `time_unit`."""
    scope = context_of(info).scope
    bare_number = plain_float(value)
    # A long parts list in hours is read without the parser.
    if bare_number > 0 and scope.time_unit is None:
        return bare_number / _HOURS_PER_FIT
    if isinstance(value, str) and NUMERAL.fullmatch(value):
        value = f"{value} FIT"
    elif not scope.term(value).has_unit:
        value = f"({value}) FIT"
    return _at_least_zero(measure(value, info, RATE), value, info)


def _rate_from_afr(value: object, info: ValidationInfo) -> float:
    """Turn an AFR, the failures in a year of one unit's running, into a rate per `time_unit`."""
    context = context_of(info)
    if context.scope.term(value).dimension == RATE:
        rate = measure(value, info, RATE)
    else:
        rate = measure(value, info) * measure("1 / year", info, RATE)
    bare_number = plain_float(value)
    if bare_number > 1:
        raise Invalid(
            f"this has no unit; for a percentage write {value}%, "
            f"and for so many failures a year write {value}/year"
        )
    if bare_number >= _SUSPECT_AFR:
        context.warnings.append(_BARE_AFR_WARNING)
    return _at_least_zero(rate, value, info)


def _json_number(json_type: str = "number", **bounds: float) -> WithJsonSchema:
    # Text may be an expression, or have a unit.
    return WithJsonSchema({"type": [json_type, "string"], **bounds})


_JSON_ABOVE_ZERO = _json_number(exclusiveMinimum=0)
_JSON_FROM_ZERO = _json_number(minimum=0)

Number = Annotated[float, PlainValidator(_any_number), _json_number()]
Positive = Annotated[float, _above_zero(PURE), _JSON_ABOVE_ZERO]
NonNegative = Annotated[float, _from_zero(PURE), _JSON_FROM_ZERO]
Time = Annotated[float, _from_zero(DURATION), _JSON_FROM_ZERO]
PositiveTime = Annotated[float, _above_zero(DURATION), _JSON_ABOVE_ZERO]
Rate = Annotated[float, _from_zero(RATE), _JSON_FROM_ZERO]
PositiveRate = Annotated[float, _above_zero(RATE), _JSON_ABOVE_ZERO]
# A rate whose bare number is in FIT. Its value is per `time_unit`, as that of any other.
Fit = Annotated[float, PlainValidator(_rate_from_fit), _JSON_FROM_ZERO]
# A rate whose plain number is per year. Its value is per `time_unit` too.
AnnualisedRate = Annotated[float, PlainValidator(_rate_from_afr), _JSON_FROM_ZERO]
Temperature = Annotated[float, _above_zero(TEMPERATURE, "absolute zero"), _JSON_ABOVE_ZERO]
Energy = Annotated[float, _from_zero(ENERGY), _JSON_FROM_ZERO]
Count = Annotated[int, _whole_from(1), _json_number("integer", minimum=1)]
Whole = Annotated[int, _whole_from(0), _json_number("integer", minimum=0)]
Probability = Annotated[Chance, PlainValidator(probability), _json_number(minimum=0, maximum=1)]


# Words.


def _flag(value: object) -> bool:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in _FLAGS:
        raise Invalid(f"expected true or false, but found {described(value)}")
    return _FLAGS[word]


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise Invalid(f"expected a name or text, but found {described(value)}")
    return value


def one_of(value: object, words: tuple[str, ...]) -> str:
    """Return the one of these words that a value is, in whatever letter case it was written."""
    word = _text(value).strip().lower()
    if word not in words:
        raise Invalid(f"{described(value)} is not known here; {suggestion(word, words)}")
    return word


def keyword(*words: str) -> PlainValidator:
    """Return the validator for `Annotated[str, ...]` that takes one of these words."""
    return PlainValidator(lambda value: one_of(value, words), json_schema_input_type=Literal[words])


_JSON_FLAG = WithJsonSchema({"anyOf": [{"type": "boolean"}, {"enum": list(_FLAGS)}]})
# An editor takes a name such as `1` or `no` for a number or a flag.
_JSON_NAME = WithJsonSchema({"type": ["string", "number", "boolean"]})

Flag = Annotated[bool, PlainValidator(_flag), _JSON_FLAG]
Name = Annotated[str, PlainValidator(_text), _JSON_NAME]


# Lists and tables.


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _refuse_as_no_table(value: object) -> None:
    raise Invalid(
        "expected the path of a table, or {file, sheet, columns}, beside dist, "
        f"but found {described(value)}"
    )


# For `Annotated[list[...], ONE_OR_MORE]`: a single entry needs no brackets.
ONE_OR_MORE = BeforeValidator(_as_list)
# A reference to a table, in a JSON Schema.
TABLE: dict[str, Any] = {
    "type": ["string", "object"],
    "properties": {"file": {"type": "string"}, "sheet": {}, "columns": {"type": "object"}},
    "required": ["file"],
    "additionalProperties": False,
}
# The records to which a law is fitted. Reading puts the fitted parameters in the place of such a
# key, so a value that is still here when the model is checked names no table.
Data = Annotated[Any, PlainValidator(_refuse_as_no_table), WithJsonSchema(TABLE)]
