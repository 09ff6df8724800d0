"""The place of each node, worked out from the one token that it knows. Nothing here runs until it is asked."""

from __future__ import annotations

from jinja2 import nodes

from .lexing import Lexed, Mark
from .origins import Site, Span

_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_BLOCKS = ("for", "block", "call", "set", "filter")

# The line of any other node may be that of a token after it.
_WELL_MARKED = (
    *(nodes.Name, nodes.Const, nodes.TemplateData, nodes.List, nodes.Dict, nodes.UnaryExpr),
    *(nodes.Getattr, nodes.Getitem, nodes.Call, nodes.Filter, nodes.Test),
)


def _bracket(lexed: Lexed, index: int) -> int:
    """1 for an opening bracket, and -1 for a closing one."""
    word = lexed.word(index) if lexed.kinds[index : index + 1] == ["operator"] else ""
    return (word in _OPENING) - (word in _CLOSING)


def _last_token(node: nodes.Node, lexed: Lexed, index: int) -> int:
    """The last token of a node's own, or the bracket that opens its last part."""
    if isinstance(node, nodes.Test):
        index += 2 if lexed.word(index + 1) == "not" else 1
    if isinstance(node, (nodes.Filter, nodes.Test)):
        index += 2 * node.name.count(".")
        return index + (lexed.word(index + 1) == "(")
    return index + (lexed.word(index) == ".")


def tokens_of(node: nodes.Node, mark: Mark) -> tuple[int, int]:
    """The first and last tokens of an expression."""
    lexed = mark.lexed
    ends = [
        end
        for part in (node, *node.find_all(_WELL_MARKED))
        if isinstance(part, _WELL_MARKED) and isinstance(part.lineno, Mark) and part.lineno.lexed is lexed
        for end in (part.lineno.index, _last_token(part, lexed, part.lineno.index))
    ] or [mark.index]
    first, last = min(ends), min(max(ends), len(lexed.kinds) - 1)
    depth = lowest = 0
    for index in range(first, last + 1):
        depth += _bracket(lexed, index)
        lowest = min(lowest, depth)
    depth -= lowest
    while lowest < 0 < first:
        first -= 1
        lowest += _bracket(lexed, first)
    while depth > 0 and last + 1 < len(lexed.kinds):
        last += 1
        depth += _bracket(lexed, last)
    return first, last


def tag_of(lexed: Lexed, index: int) -> tuple[int, int]:
    """The first and last tokens of the tag that holds a token."""
    kinds, first, last = lexed.kinds, index, index
    while first > 0 and not kinds[first].endswith(("_begin", "data")):
        first -= 1
    while last + 1 < len(kinds) and not kinds[last].endswith(("_end", "data")):
        last += 1
    return first, last


def _assigns(lexed: Lexed, first: int, last: int) -> bool:
    words = [lexed.word(index) for index in range(first, last)]
    return "=" in (words[: words.index("|")] if "|" in words else words)


def _block_ends(lexed: Lexed) -> dict[int, int]:
    ends: dict[int, int] = {}
    open_tags: dict[str, list[int]] = {name: [] for name in _BLOCKS}
    for index, kind in enumerate(lexed.kinds):
        if kind in ("block_begin", "linestatement_begin"):
            name, last = lexed.word(index + 1), tag_of(lexed, index)[1]
            if name in open_tags and not (name == "set" and _assigns(lexed, index, last)):
                open_tags[name].append(index)
            elif name.startswith("end") and open_tags.get(name[3:]):
                ends[open_tags[name[3:]].pop()] = last
    return ends


class NodeSite(Site):
    """A node's site. `reach` is "name" for the token after its mark, "node", "tag", or "block" with its body."""

    def __init__(self, kind: str, name: str, node: nodes.Node, mark: Mark | None, reach: str) -> None:
        super().__init__(kind, name, None)
        self.node, self.mark, self.reach = node, mark, reach

    def name(self) -> str:
        if not self._name and self.mark is not None:
            span = self.mark.lexed.span(*tokens_of(self.node, self.mark))
            self._name = " ".join(span.text.split()) if span else ""
        return self._name

    def span(self) -> Span | None:
        if self._span is None and self.mark is not None:
            self._span = self.mark.lexed.span(*self._tokens(self.mark))
        return self._span

    def _tokens(self, mark: Mark) -> tuple[int, int]:
        lexed = mark.lexed
        if self.reach == "name":
            return (min(mark.index + 1, len(lexed.kinds) - 1),) * 2
        if self.reach == "node":
            return tokens_of(self.node, mark)
        first, last = tag_of(lexed, mark.index)
        if self.reach == "block":
            if lexed.block_ends is None:
                lexed.block_ends = _block_ends(lexed)
            last = lexed.block_ends.get(first, last)
        return first, last
