"""The pieces of data that a filter has written as JSON or YAML: its keys and values keep their origins."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from . import spelling
from .origins import Pieces, computed, copied, known, member, span_of
from .trees import Node, json_tree, yaml_tree

# A scalar's node in the dump, its value, and the pieces of that.
_Scalar = tuple[Node, Any, Pieces]


def _scalars(node: Node, value: Any, pieces: Pieces | None, seen: set[int]) -> Iterator[_Scalar]:
    if node.children is None:
        yield from [(node, value, pieces)] if pieces else []
    elif id(node) not in seen:
        # An alias stands for a node that was written before.
        seen.add(id(node))
        if isinstance(value, dict):
            written = node.members()
            for key, item in value.items():
                if isinstance(key, (str, int)) and str(key) in written:
                    key_node, item_node = written[str(key)]
                    yield from _scalars(key_node, key, known(key), seen)
                    yield from _scalars(item_node, item, known(item) or member(value, key, item), seen)
        elif isinstance(value, (list, tuple)) and len(value) == len(node.children):
            for index, (child, item) in enumerate(zip(node.children, value)):
                yield from _scalars(child, item, known(item) or member(value, index, item), seen)


def _pieces(text: str, tree: Node, data: Any) -> Pieces:
    found: Pieces = []
    at = 0
    for node, value, pieces in sorted(_scalars(tree, data, known(data), set()), key=lambda it: it[0].start):
        is_quoted = node.style in ("json", '"', "'")
        start, end = node.start + is_quoted, node.end - is_quoted
        dumped, span = text[start:end], span_of(pieces)
        if start < at:
            continue
        if dumped != str(value):
            if span is None:
                continue
            is_copy = span.text == dumped
            pieces = copied(*span) if is_copy else spelling.rewritten(len(dumped), pieces, "value")
        found += computed(start - at) + pieces
        at = end
    return found + computed(len(text) - at)


def json_pieces(text: str, data: Any, *_: Any, **__: Any) -> Pieces:
    """Raises `ValueError` if the text is not JSON."""
    json.loads(text)
    return _pieces(text, json_tree(text), data)


def yaml_pieces(text: str, data: Any, *_: Any, **__: Any) -> Pieces | None:
    try:
        import yaml
    except ImportError:
        return None
    # The marks of the fast loader may count bytes.
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader) if text.isascii() else yaml.SafeLoader
    try:
        node = yaml.compose(str.__str__(text), loader)
    except yaml.YAMLError:
        return None
    return _pieces(text, yaml_tree(node, {}), data) if node else None
