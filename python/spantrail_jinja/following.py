"""The pieces of a string that Jinja has made from others.

Each rule is held to the real result, part by part. What a rule does not explain counts as computed, so
a host that has its own `join` gets no wrong place.
"""

from __future__ import annotations

import re
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, KeysView, ValuesView
from types import AsyncGeneratorType, GeneratorType
from typing import Any, Optional

from markupsafe import Markup, escape

from . import dumps
from .origins import Cutter, Frame, Pieces, computed, known, pieces_of, remember

# A text and its pieces. A text of `None` could be anything.
Part = tuple[Optional[str], Pieces]

_SPECIAL = re.compile("[&<>'\"]")


def assemble(text: str, parts: list[Part], frames: list[Frame | None] | None = None) -> Pieces:
    """The pieces of a text that should be `parts` in a row. Those that fit from either end count. The rest
    is computed, by the frame of the first part that does not fit."""
    head: Pieces = []
    at, end, fitting = 0, len(text), 0
    for part, pieces in parts:
        if part is None or not text.startswith(part, at):
            break
        head += pieces
        at += len(part)
        fitting += 1
    tail: list[Pieces] = []
    for part, pieces in reversed(parts[fitting + 1 :]):
        if part is None or not text.endswith(part, at, end):
            break
        tail.append(pieces)
        end -= len(part)
    head += computed(end - at, frames[fitting] if frames and fitting < len(frames) else None)
    for pieces in reversed(tail):
        head += pieces
    return head


def escaped(text: str, pieces: Pieces) -> Part:
    """A text as autoescape prints it."""
    cutter, at = Cutter(pieces), 0
    found: Pieces = []
    for special in _SPECIAL.finditer(text):
        found += cutter.cut(at, special.start()) + computed(len(escape(special[0])))
        at = special.end()
    return str(escape(str.__str__(text))), found + cutter.cut(at, len(text))


def _part(value: Any, result: str) -> Part:
    """An operand as it stands in `result`. No method of a foreign object is called, since that may act."""
    pieces = known(value)
    if not (isinstance(value, (str, int, float)) or value is None or pieces):
        return None, []
    text = value if isinstance(value, str) else str(value)
    pieces = pieces or computed(len(text))
    if isinstance(result, Markup) and not isinstance(value, Markup):
        return escaped(text, pieces)
    return text, pieces


class Items:
    """What `join` is given. A generator can be read only once, so its items are noted on their way."""

    def __init__(self, iterable: Any) -> None:
        self.passed = iterable
        self.seen: Iterable[Any] = ()
        if isinstance(iterable, (list, tuple, dict, set, KeysView, ValuesView)):
            self.seen = iterable
        elif isinstance(iterable, (GeneratorType, AsyncGeneratorType)):
            seen: list[Any] = []
            self.seen = seen
            is_async = isinstance(iterable, AsyncGeneratorType)
            self.passed = (_noted_async if is_async else _noted)(self.passed, seen)


def _noted(items: Iterator[Any], seen: list[Any]) -> Iterator[Any]:
    for item in items:
        seen.append(item)
        yield item


async def _noted_async(items: AsyncIterator[Any], seen: list[Any]) -> AsyncIterator[Any]:
    async for item in items:
        seen.append(item)
        yield item


def concatenation(result: str, *operands: Any) -> Pieces:
    return assemble(result, [_part(operand, result) for operand in operands])


def _join(result: str, items: Items, d: Any = "", attribute: Any = None) -> Pieces:
    separator = _part(d, result)
    parts: list[Part] = []
    for item in items.seen:
        if attribute is not None:
            item = item.get(attribute, items) if isinstance(item, dict) else items
        parts += (separator, _part(item, result))
    return assemble(result, parts[1:])


def _range(result: str, text: str, start: int) -> Pieces | None:
    if start < 0 or not text.startswith(result, start):
        return None
    return Cutter(pieces_of(text)).cut(start, start + len(result))


def _same(result: str, value: Any, *_: Any) -> Pieces | None:
    text, pieces = _part(value, "")
    return pieces if text == result else None


def _escape(result: str, value: Any) -> Pieces | None:
    text, pieces = _part(value, "")
    return None if text is None else _same(result, value) or assemble(result, [escaped(text, pieces)])


def _trim(result: str, text: str, chars: str | None = None) -> Pieces | None:
    if not isinstance(text, str):
        return _same(result, text)
    return _range(result, text, len(text) - len(str.lstrip(text, chars)))


def _prefix(result: str, text: str, *_: Any) -> Pieces | None:
    return _range(result, text, 0)


def _suffix(result: str, text: str, *_: Any) -> Pieces | None:
    return _range(result, text, len(text) - len(result))


def _slice(result: str, text: str, start: int | None = None, step: int | None = None) -> Pieces | None:
    return _range(result, text, slice(start, None).indices(len(text))[0]) if step in (None, 1) else None


def _indent(result: str, text: str, *_: Any, **__: Any) -> Pieces | None:
    cutter, at = Cutter(pieces_of(text)), 0
    found: Pieces = []
    lines = str.splitlines(text + "\n", True)
    for index, (new, old) in enumerate(zip(str.split(result, "\n"), lines)):
        bare = old.splitlines()[0]
        if not new.endswith(bare):
            return None
        if index:
            found += cutter.cut(at - 1, at) if text[at - 1] == "\n" else computed(1)
        found += computed(len(new) - len(bare)) + cutter.cut(at, at + len(bare))
        at += len(old)
    return found if sum(piece[0] for piece in found) == len(result) else None


def _replace(result: str, text: str, old: str, new: Any, count: int | None = None) -> Pieces:
    cutter, replacement, at = Cutter(pieces_of(text)), _part(new, result), 0
    parts: list[Part] = []
    for kept in str.split(text, old, -1 if count is None else count):
        parts += (replacement, (kept, cutter.cut(at, at + len(kept))))
        at += len(kept) + len(old)
    return assemble(result, parts[1:])


def _split(result: list[str], text: str, separator: Any = None, *_: Any, **__: Any) -> None:
    cutter, at = Cutter(pieces_of(text)), 0
    for index, item in enumerate(result):
        at = str.index(text, item, at)
        result[index] = remember(item, cutter.cut(at, at + len(item)))
        at += len(item) + (len(separator) if isinstance(separator, str) else 0)


Rule = Callable[..., Optional[Pieces]]

_UNCHANGED = dict.fromkeys(("upper", "lower", "capitalize", "title"), _same)

# By the name of a filter, or of a string's method with its dot, or of an operator.
RULES: dict[str, Rule] = {
    **_UNCHANGED,
    **{"." + name: rule for name, rule in _UNCHANGED.items()},
    **dict.fromkeys(("string", "safe"), _same),
    **dict.fromkeys(("e", "escape", "forceescape"), _escape),
    **dict.fromkeys(("trim", ".strip"), _trim),
    **dict.fromkeys((".lstrip", ".removeprefix"), _suffix),
    **dict.fromkeys((".rstrip", ".removesuffix"), _prefix),
    **dict.fromkeys(("replace", ".replace"), _replace),
    **dict.fromkeys(("split", ".split", ".splitlines"), _split),
    **dict.fromkeys(("tojson", "to_json", "to_nice_json"), dumps.json_pieces),
    **dict.fromkeys(("to_yaml", "to_nice_yaml"), dumps.yaml_pieces),
    **dict.fromkeys(("+", "~"), concatenation),
    "join": _join,
    ".join": lambda result, separator, items: _join(result, items, separator),
    "indent": _indent,
    "[:]": _slice,
}


def follow(result: Any, name: str = "", /, *operands: Any, **options: Any) -> Any:
    """Returns `result`, with the pieces that the named rule finds."""
    rule = RULES.get(name)
    if rule is None or not isinstance(result, list if rule is _split else str) or known(result):
        return result
    try:
        pieces = rule(result, *operands, **options)
    except (TypeError, ValueError, AttributeError):
        # The operands are not what Jinja's own function takes, so this was another of that name.
        return result
    is_traced = pieces and any(origin or frame for _, origin, _, frame, _ in pieces)
    return remember(result, pieces) if pieces and is_traced and isinstance(result, str) else result
