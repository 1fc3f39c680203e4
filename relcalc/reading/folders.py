"""Finding the models in a folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from relcalc.commands.registry import KINDS
from relcalc.reading.text import Source

_SUFFIXES = (".yaml", ".yml", ".json")
_FOREIGN_FOLDERS = ("node_modules", "site-packages")


def _key(words: str) -> str:
    return rf"""(?i)(?<![\w.-])["']?(?:{words})["']?[ \t]*:"""


_KIND = re.compile(_key("kind") + rf"""\s*["']?(?:{"|".join(KINDS)})(?![\w-])""")
_BODY = re.compile(_key("components|lines|fleet|readiness"))
_DATA = re.compile(_key("(?:un)?reliability|lifetimes?|mttf|rates|states|wear_limit|workload|failure_rate|require"))
_FOREIGN = re.compile(_key("openapi|asyncapi|apiVersion|accuracy|\\$schema"))


def looks_like_model(source: Source) -> bool:
    """Judged from the text, so that a model with a syntax error or without its `kind` is not passed over."""
    text = source.text
    return bool(_KIND.search(text) or (_BODY.search(text) and _DATA.search(text) and not _FOREIGN.search(text)))


def candidates(folder: Path) -> Iterator[Path]:
    """The YAML and JSON files under a folder, in a fixed order. Hidden folders are left alone."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _FOREIGN_FOLDERS)
        yield from (Path(parent, name) for name in sorted(files) if name.lower().endswith(_SUFFIXES))
