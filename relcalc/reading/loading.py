"""A model from its files: read, edited as the options ask, and checked."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from relcalc.commands.registry import KINDS
from relcalc.core.errors import InputError, Problem, suggestion
from relcalc.reading.nodes import Node
from relcalc.reading.text import Source
from relcalc.reading.validation import locate, validate
from relcalc.reading.yaml.editing import with_value
from relcalc.schema.base import Invalid
from relcalc.schema.common import MODEL_VERSION, ModelFile
from relcalc.schema.numerals import whole


@dataclass(frozen=True)
class Document:
    """A model that has been read but not yet checked."""

    root: Node
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    top: str | None = None

    def edited(self, changes: Iterable[tuple[str, str]], option: str) -> "Document":
        root = self.root
        for path, text in changes:
            root = with_value(root, path, text, option)
        return replace(self, root=root)

    def _kind(self, command: str | None) -> str:
        node = self.root.get("kind")
        if node is None or node.value is None:
            if command is None:
                raise InputError(self.root.problem(f"the key 'kind' is missing; give one of {', '.join(KINDS)}"))
            return command
        kind = node.value.strip().lower() if isinstance(node.value, str) else ""
        if kind not in KINDS:
            raise InputError(locate(self.root, ("kind",), f"unknown kind '{kind}'; {suggestion(kind, KINDS)}"))
        if command not in (None, kind):
            raise InputError(
                locate(self.root, ("kind",), f"this model is not for {command}; run `relcalc {kind}` on it")
            )
        return kind

    def _check_version(self) -> None:
        node = self.root.get("version")
        try:
            version = whole(node.value) if node else MODEL_VERSION
        except Invalid:
            return
        if version > MODEL_VERSION:
            message = (
                f"this file is of version {version}, and this relcalc reads up to {MODEL_VERSION}; upgrade relcalc"
            )
            raise InputError(locate(self.root, ("version",), message))

    def checked(self, command: str | None) -> "CheckedModel":
        """Check the model as one for `command`, or for the one that it names."""
        self._check_version()
        kind = self._kind(command)
        content, warnings = validate(self.root, KINDS[kind].schema, self.problems)
        return CheckedModel(kind, content, self, [*self.warnings, *warnings])


@dataclass(frozen=True)
class CheckedModel:
    """A model that is ready to solve. `document` tells where each of its values was written."""

    kind: str
    content: ModelFile
    document: Document
    warnings: list[str]


def as_document(root: Node, problems: Sequence[Problem] = ()) -> Document:
    if not isinstance(root.value, dict) or not root.value:
        what = "this is not a mapping of keys such as kind and components" if root.value else "there is no model here"
        raise InputError(root.problem(f"{what}; `relcalc example` lists some to start from"))
    return Document(root, list(problems))


def read_document(sources: Sequence[Source], top: str | None = None) -> Document:
    """One YAML or JSON file, or any number of Open-PSA files, of which `top` chooses the part to read."""
    if sources and all(source.is_xml for source in sources):
        from relcalc.reading.openpsa.translation import translate

        root, warnings = translate(sources, top)
        return Document(root, warnings=warnings, top=top)
    if len(sources) != 1:
        raise InputError("give one model file; only Open-PSA XML files can be read together")
    from relcalc.reading.yaml.parser import parse_yaml

    return as_document(*parse_yaml(sources[0]))


def with_options(document: Document, top: str | None, mission_time: str | None) -> Document:
    if top != document.top:
        structure = document.root.get("structure")
        if structure is None or structure.get("fault_tree") is None:
            raise InputError("--top needs a model whose structure is a fault tree")
        document = document.edited([("structure.fault_tree.top", json.dumps(top, ensure_ascii=False))], "--top")
    return document.edited([("mission_time", mission_time)] if mission_time else [], "--mission-time")
