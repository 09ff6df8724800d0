"""The pieces of a literal's value, through the quotes, escapes and line breaks that spell it."""

from __future__ import annotations

import re
from re import Pattern

from .origins import Cutter, Pieces, Site, span_of

_CODE = r"x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}"
_PAIR = r"u[dD][89abAB][0-9a-fA-F]{2}\\u[0-9a-fA-F]{4}"


def _parts(escape: str, special: str) -> Pattern[str]:
    """Matches an escape, white space with a line break, or other text."""
    return re.compile(rf"({escape})|([ \t]*[\r\n]\s*)|[^\s{special}]+|[ \t]+|.", re.DOTALL)


JINJA = _parts(rf"""\\(?:{_CODE}|[0-7]{{1,3}}|N\{{[^}}]*\}}|[abfnrtv'"\\])""", r"\\")
JSON = _parts(rf"\\(?:{_PAIR}|{_CODE}|.)", r"\\")
DOUBLE_QUOTED = _parts(rf"\\(?:{_CODE}|.)", r"\\")
SINGLE_QUOTED = _parts("''", "'")
UNQUOTED = _parts("(?!)", "")

_SPACE = re.compile(r"\s*")


def rewritten(length: int, typed: Pieces, name: str) -> Pieces:
    """Text that stands for `typed`, and is no copy of it."""
    return [(length, Site("rewrite", name, span_of(typed)), 0, None, None)] if length else []


def spelled(value: str, typed: str, pieces: Pieces, parts: Pattern[str]) -> Pieces | None:
    """The pieces of `value`, if `typed` spells it. That has no quotes, and has the given pieces."""
    if value == typed:
        return pieces
    cutter, at = Cutter(pieces), 0
    found: Pieces = []
    for part in parts.finditer(typed):
        own = cutter.cut(*part.span())
        if part[1] is not None:
            found += rewritten(1, own, "escape")
            at += 1
        elif value.startswith(part[0], at) and part[2] is None:
            found += own
            at += len(part[0])
        elif part[0].isspace() and (space := _SPACE.match(value, at)):
            # YAML folds lines, and takes their margin off.
            found += own if space[0] == part[0] else rewritten(len(space[0]), own, "line break")
            at += len(space[0])
        else:
            return None
    return found if at == len(value) else None
