"""The JSON Schema of model files, from the same classes that check them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from pydantic_core import core_schema

from relcalc.commands.registry import KINDS
from relcalc.core.errors import InputError, suggestion


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> dict[str, Any]:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> dict[str, Any]:
        """An optional key may be left empty."""
        generated = super().default_schema(schema)
        return generated if "anyOf" in generated else {"anyOf": [generated, {"type": "null"}]}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> dict[str, Any]:
        generated = super().function_before_schema(schema)
        takes_one = getattr(schema["function"]["function"], "__name__", "") == "_listed"
        return {"anyOf": [generated, {"type": ["string", "number"]}]} if takes_one else generated


def json_schema(kind: str | None) -> dict[str, Any]:
    """For one command's files, or for any by its `kind`."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"unknown kind '{kind}'; {suggestion(kind, KINDS)}")
    names = [kind] if kind else list(KINDS)
    references, whole = models_json_schema(
        [(KINDS[name].schema, "validation") for name in names], schema_generator=_Generator
    )
    schema = {"$schema": _Generator.schema_dialect, "title": f"A relcalc {kind or 'model'} file", "type": "object"}
    cases = {name: references[KINDS[name].schema, "validation"] for name in names}
    if kind:
        return {**schema, "properties": {"kind": {"const": kind}}, **cases[kind], **whole}
    choices = [
        {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": case}
        for name, case in cases.items()
    ]
    return {**schema, "properties": {"kind": {"enum": names}}, "required": ["kind"], "allOf": choices, **whole}
