"""Where a string came from.

Origins are kept beside strings, in a table by identity, and not in a subclass of `str`. So foreign code
only ever sees plain strings, and text keeps its origins through any filter that hands the same object back.
Offsets and lengths count characters.
"""

from __future__ import annotations

import sys
from collections import ChainMap
from typing import Any, NamedTuple, Optional, Union

from markupsafe import Markup


class Source(NamedTuple):
    """A file as it is stored, with its carriage returns. A name in angle brackets is no file."""

    path: str
    text: str


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]


class Site:
    """Something written that makes text: a tag, a call or an escape. `kind` is that of a recording's frame."""

    def __init__(self, kind: str, name: str, span: Span | None) -> None:
        self.kind, self._name, self._span = kind, name, span

    def name(self) -> str:
        return self._name

    def span(self) -> Span | None:
        return self._span


class Frame:
    """One run of a site. The frame of a whole render has no site."""

    __slots__ = ("site", "parent", "kind", "name", "definition", "template", "imports")

    def __init__(self, site: Site | None, parent: Frame | None) -> None:
        self.site, self.parent = site, parent
        # Only the callee knows what a call has called, so it may overrule the site's kind and name.
        self.kind: str | None = None
        self.name: str | None = None
        self.definition: Site | None = None
        # The `runtime.Compiled` whose function has begun here.
        self.template: Any = None
        # Of a whole render: the first frame that imported each name.
        self.imports: dict[str, Frame] | None = None

    def root(self) -> Frame:
        frame = self
        while frame.parent is not None:
            frame = frame.parent
        return frame


# The tags that have printed a piece since it was made, the latest first.
Via = Optional[tuple[Frame, Any]]

# A length, an origin, an offset, a frame and a `Via`. By its origin, the piece is:
#   a Source  a copy from that offset, typed inside the frame
#   a Site    made by that site, inside the frame
#   None      computed by the frame. With no frame, it falls to the tag that prints it.
Piece = tuple[int, Union[Source, Site, None], int, Optional[Frame], Via]
Pieces = list[Piece]


def computed(length: int, frame: Frame | None = None) -> Pieces:
    return [(length, None, 0, frame, None)] if length else []


def copied(source: Source, start: int, end: int) -> Pieces:
    return [(end - start, source, start, None, None)] if end > start else []


class Cutter:
    """Takes ranges from a list of pieces. Ranges that come in order cost one pass in all."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces, self._index, self._start = pieces, 0, 0

    def cut(self, start: int, end: int) -> Pieces:
        pieces, index, at = self._pieces, self._index, self._start
        while index > 0 and at > start:
            index -= 1
            at -= pieces[index][0]
        while index < len(pieces) and at + pieces[index][0] <= start:
            at += pieces[index][0]
            index += 1
        self._index, self._start = index, at
        taken: Pieces = []
        while index < len(pieces) and max(at, start) < end:
            length, origin, offset, frame, via = pieces[index]
            skipped = max(start - at, 0)
            taken.append((min(length, end - at) - skipped, origin, offset + skipped, frame, via))
            at += length
            index += 1
        return taken


def span_of(pieces: Pieces) -> Span | None:
    """The written text from the first of some pieces to the last."""

    def written(piece: Piece) -> Span | None:
        length, origin, offset = piece[:3]
        if isinstance(origin, Source):
            return Span(origin, offset, offset + length)
        return origin.span() if origin else None

    first, last = (written(pieces[0]), written(pieces[-1])) if pieces else (None, None)
    if first and last and first.source is last.source and first.start <= last.end:
        return Span(first.source, first.start, last.end)
    return first


class Entry:
    """What is known of one object. Holding it keeps its `id` from being used again."""

    __slots__ = ("value", "pieces", "members", "original")

    def __init__(self, value: Any, pieces: Pieces, original: Any = None) -> None:
        self.value, self.pieces, self.original = value, pieces, original
        # Python has one `True` and one `3`, so these are known by the key or the list that holds them.
        self.members: list[Entry] | None = None


# An entry weighs this many characters, beside its text.
_ENTRY_WEIGHT = 256
_LEAST_ALLOWANCE = 8 << 20


class Table:
    """The entries, by the `id` of their objects. Those that nobody else holds are dropped now and then."""

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}
        self._allowance = _LEAST_ALLOWANCE

    def add(self, entry: Entry) -> Entry:
        self._allowance -= _weight(entry)
        if self._allowance < 0:
            self._sweep()
        self.entries[id(entry.value)] = entry
        return entry

    def _sweep(self) -> None:
        # A string can have no weak reference. What a count includes varies, so it is measured.
        lone = Entry(object(), [])
        unused, kept = sys.getrefcount(lone.value), 0
        for key, entry in self.entries.copy().items():
            if sys.getrefcount(entry.value) <= unused:
                self.entries.pop(key, None)
            else:
                kept += _weight(entry)
        self._allowance = max(kept, _LEAST_ALLOWANCE)


def _weight(entry: Entry) -> int:
    return _ENTRY_WEIGHT + 8 * len(entry.pieces) + (len(entry.value) if isinstance(entry.value, str) else 0)


TABLE = Table()


def known(value: Any) -> Pieces | None:
    """The pieces of a string, or of a number's text."""
    entry = TABLE.entries.get(id(value))
    return entry.pieces if entry is not None and entry.pieces else None


def pieces_of(text: str) -> Pieces:
    return known(text) or computed(len(text))


def remember(text: str, pieces: Pieces) -> str:
    """Returns a string like `text` that has these pieces. It is a new object, since equal strings are often
    one object. A host's own subclass can't be copied safely, and keeps the pieces that it has."""
    if not text:
        return text
    if type(text) is str:
        # Unlike a slice, a join of two never gives the one shared string of a single character.
        copy = "".join((text, ""))
        if copy is text:
            return text
    elif type(text) is Markup:
        copy = Markup(text)
    elif id(text) in TABLE.entries:
        return text
    else:
        TABLE.add(Entry(text, pieces))
        return text
    TABLE.add(Entry(copy, pieces, original(text)))
    return copy


def original(value: Any) -> Any:
    """The object that a value is a copy of, for the test `sameas`."""
    entry = TABLE.entries.get(id(value))
    return value if entry is None or entry.original is None else entry.original


class _KeyFinder:
    """Looks like a key to a `dict`, and keeps the equal one that it is compared with."""

    def __init__(self, key: str) -> None:
        self.key: Any = key
        self.found: Any = None

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        self.found = other
        return isinstance(other, str) and str.__eq__(self.key, other) is True


def member(container: Any, key: Any, value: Any) -> Pieces | None:
    """The pieces of a shared object, such as `True`, from a container that `load` has made or a copy of one."""
    if isinstance(container, ChainMap):
        container = next((inner for inner in container.maps if key in inner), None)
    if isinstance(container, dict):
        finder = _KeyFinder(key)
        container = finder.found if isinstance(key, str) and dict.__contains__(container, finder) else None
    entry = TABLE.entries.get(id(container))
    members: list[Entry] = (entry and entry.members) or []
    if type(key) is int:
        members = members[key:][:1]
    same = [member for member in members if member.value is value]
    return same[0].pieces if len(same) == 1 else None
