"""The place of each value in a text of JSON or YAML."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\]{}]|[^\s\[\]{},:"\ufeff]+')


class Node(NamedTuple):
    """A value as it is written. A mapping's children are its keys and values by turns."""

    start: int
    end: int
    children: list[Node] | None = None
    # A scalar's text, without quotes and escapes.
    text: str | None = None
    style: str = ""

    def members(self) -> dict[str | None, tuple[Node, Node]]:
        """A mapping's keys and values, by the text of the key."""
        children = self.children or []
        return {key.text: (key, value) for key, value in zip(children[::2], children[1::2])}


def json_tree(text: str) -> Node:
    """The text is known to be JSON."""
    open_lists: list[list[Node]] = [[]]
    for token in _JSON_TOKEN.finditer(text):
        if token[0] in "[{":
            children: list[Node] = []
            open_lists[-1].append(Node(*token.span(), children))
            open_lists.append(children)
        elif token[0] in "]}":
            open_lists.pop()
        elif token[0].startswith('"'):
            open_lists[-1].append(Node(*token.span(), None, json.loads(token[0]), "json"))
        else:
            open_lists[-1].append(Node(*token.span(), None, token[0]))
    return open_lists[0][0]


def yaml_tree(node: Any, seen: dict[int, Node]) -> Node:
    if id(node) not in seen:
        start, end = node.start_mark.index, node.end_mark.index
        if node.id == "scalar":
            return Node(start, end, None, node.value, node.style or "")
        children: list[Node] = []
        seen[id(node)] = Node(start, end, children)
        items = [it for pair in node.value for it in pair] if node.id == "mapping" else node.value
        children += [yaml_tree(item, seen) for item in items]
    return seen[id(node)]
