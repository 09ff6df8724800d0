"""The place of each token.

Jinja gives a token only its line, and its parser copies that line to the nodes. So the line is replaced by
a `Mark`, an `int` that also knows its token. The parser, and any extension, then carry places along.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from jinja2 import TemplateSyntaxError
from jinja2.lexer import string_re

from . import spelling
from .origins import Cutter, Pieces, Source, Span, copied, known, span_of

RawToken = tuple[int, str, str]

# A traced text whose end a host may compile, as Ansible does after a first line of options.
WHOLE_FILE: ContextVar[str] = ContextVar("WHOLE_FILE", default="")

_RETURN = re.compile(r"\r\n?")


class Mark(int):
    lexed: Lexed
    index: int

    def __deepcopy__(self, _: Any) -> Mark:
        return self

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


def _without_returns(text: str, pieces: Pieces) -> tuple[str, Pieces]:
    """A text as the lexer reads it, with `\\n` for every line break."""
    if "\r" not in text:
        return text, pieces
    cutter, at = Cutter(pieces), 0
    kept: Pieces = []
    for found in _RETURN.finditer(text):
        kept += cutter.cut(at, found.start())
        if found[0] == "\r":
            kept += spelling.rewritten(1, cutter.cut(*found.span()), "line break")
        at = found.start() + 1
    return _RETURN.sub("\n", text), kept + cutter.cut(at, len(text))


def _stored(filename: str | None) -> tuple[str, Pieces]:
    """A file as it is on the disk. A loader may have changed its line breaks."""
    try:
        with open(filename or "", encoding="utf-8", newline="") as file:
            text = file.read()
    except (OSError, ValueError):
        return "", []
    return text, copied(Source(str(filename), text), 0, len(text))


def _origin(source: str, name: str | None, filename: str | None) -> tuple[str, Pieces]:
    pieces = known(source)
    if pieces and all(origin for _, origin, *_ in pieces):
        return _without_returns(source, pieces)
    text, whole = _RETURN.sub("\n", source), WHOLE_FILE.get()
    file, pieces = _without_returns(*(_stored(filename) if filename else (whole, known(whole) or [])))
    if pieces and file.endswith(text):
        return text, Cutter(pieces).cut(len(file) - len(text), len(file))
    return _without_returns(source, copied(Source(f"<{name or 'template'}>", source), 0, len(source)))


class Lexed:
    """The tokens of one template, without white space."""

    def __init__(self, source: str, name: str | None, filename: str | None) -> None:
        self.text, self.pieces = _origin(source, name, filename)
        self.kinds: list[str] = []
        self.ranges: list[tuple[int, int]] = []
        # From the first token of a block's tag, to the last of the tag that ends it.
        self.block_ends: dict[int, int] | None = None

    def _mark(self, line: int, kind: str, start: int, end: int) -> Mark:
        mark = Mark(line)
        mark.lexed, mark.index = self, len(self.kinds)
        self.kinds.append(kind)
        self.ranges.append((start, end))
        return mark

    def marked(self, tokens: Iterator[RawToken]) -> Iterator[RawToken]:
        text, at = self.text, 0
        try:
            for token in tokens:
                line, kind, value = token
                if kind == "whitespace":
                    at += len(value)
                    yield token
                    continue
                # Ansible's lexer changes a string's text.
                string = string_re.match(text, at) if kind == "string" else None
                # Only white space that a tag strips is left out between tokens.
                start = at if string else text.find(value, at)
                if start < 0:
                    yield token
                    continue
                at = string.end() if string else start + len(value)
                yield self._mark(line, kind, start, at), kind, value
        except TemplateSyntaxError as error:
            if self.kinds[-1:] in (["comment_begin"], ["raw_begin"]):
                error.lineno = self._mark(error.lineno, "error", *self.ranges[-1])
            else:
                error.lineno = self._mark(error.lineno, "error", at, min(at + 1, len(text)))
            raise

    def word(self, index: int) -> str:
        """The text of a token. Past either end there is none."""
        return self.text[slice(*self.ranges[index])] if 0 <= index < len(self.ranges) else ""

    def span(self, first: int, last: int) -> Span | None:
        """From one token to another, without the white space that a tag takes along."""
        start, end = self.ranges[first][0], self.ranges[last][1]
        text = self.text[start:end]
        if not text.isspace():
            start, end = start + len(text) - len(text.lstrip()), start + len(text.rstrip())
        return span_of(Cutter(self.pieces).cut(start, end))


class Literals:
    """Finds the pieces of text and of strings, for one compilation."""

    def __init__(self) -> None:
        self._cutters: dict[Lexed, Cutter] = {}

    def _cut(self, lexed: Lexed, start: int, end: int) -> Pieces:
        if lexed not in self._cutters:
            self._cutters[lexed] = Cutter(lexed.pieces)
        return self._cutters[lexed].cut(start, end)

    def pieces(self, value: str, mark: object) -> Pieces | None:
        """The pieces of a node's value, if its token spells that."""
        if not isinstance(mark, Mark):
            return None
        lexed, index = mark.lexed, mark.index
        start, end = lexed.ranges[index]
        if lexed.kinds[index] == "data":
            return spelling.spelled(value, lexed.word(index), self._cut(lexed, start, end), spelling.UNQUOTED)
        typed: str = ""
        pieces: Pieces = []
        # Strings in a row are one.
        while lexed.kinds[index : index + 1] == ["string"]:
            start, end = lexed.ranges[index]
            typed += lexed.text[start + 1 : end - 1]
            pieces += self._cut(lexed, start + 1, end - 1)
            index += 1
        return spelling.spelled(value, typed, pieces, spelling.JINJA) if typed else None
