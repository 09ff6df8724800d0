"""Reads a YAML or JSON file of variables, so that each value knows where it was typed."""

from __future__ import annotations

import json
import math
import os
import re
from typing import Any

from . import spelling
from .origins import TABLE, Entry, Pieces, Source, copied, remember
from .trees import Node, json_tree, yaml_tree

# An anchor or a tag, which a scalar's marks include.
_PROPERTIES = re.compile(r"(?:[&!]\S*\s+)*")


class _Marker:
    """Walks the loaded data and its tree side by side."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.seen: set[int] = set()

    def _pieces(self, text: str, node: Node) -> Pieces:
        file, (start, end) = self.source.text, node[:2]
        properties = _PROPERTIES.match(file, start, end)
        start = properties.end() if properties else start
        whole = copied(self.source, start, end) or copied(self.source, start - 1, start)
        parts = {"json": spelling.JSON, '"': spelling.DOUBLE_QUOTED, "'": spelling.SINGLE_QUOTED}.get(node.style)
        if parts:
            start, end = start + 1, end - 1
        elif node.style:
            start = max(file.find("\n", start, end), start)
        pieces = copied(self.source, start, end)
        found = spelling.spelled(text, file[start:end], pieces, parts or spelling.UNQUOTED)
        return found or spelling.rewritten(len(text), whole, "value")

    def mark(self, value: Any, node: Node) -> Entry:
        """Returns the entry of what takes the value's place."""
        if node.children is not None:
            if id(value) not in self.seen:
                self.seen.add(id(value))
                if isinstance(value, dict):
                    self._mark_mapping(value, node)
                elif isinstance(value, list) and len(value) == len(node.children):
                    members = [self.mark(item, child) for item, child in zip(value, node.children)]
                    value[:] = [member.value for member in members]
                    TABLE.add(Entry(value, [])).members = members
            return Entry(value, [])
        if isinstance(value, str):
            pieces = self._pieces(value, node)
            return Entry(remember(value, pieces), pieces)
        if not (isinstance(value, (int, float)) or value is None or hasattr(type(value), "isoformat")):
            return Entry(value, [])
        entry = Entry(value, self._pieces(str(value), node))
        if not _is_shared(value):
            TABLE.add(entry)
        return entry

    def _mark_mapping(self, mapping: dict[Any, Any], node: Node) -> None:
        written = node.members()
        items = list(mapping.items())
        mapping.clear()
        for key, value in items:
            if isinstance(key, (str, int)) and str(key) in written:
                key_node, value_node = written[str(key)]
                key, member = self.mark(key, key_node).value, self.mark(value, value_node)
                value = member.value
                if isinstance(key, str) and id(key) in TABLE.entries and member.pieces:
                    TABLE.entries[id(key)].members = [member]
            mapping[key] = value


def _is_shared(value: Any) -> bool:
    """Whether every equal value is this one object. The loaders have one infinity and one NaN too."""
    if isinstance(value, float):
        return not math.isfinite(value)
    return value is None or isinstance(value, bool) or (type(value) is int and value is value + 1 - 1)


def parse(source: Source, data: Any = None) -> Any:
    """The data of a file. If a host's own loader has read it already, that data is given, and is marked."""
    if source.path.lower().endswith(".json"):
        # A byte-order mark becomes a space, which keeps the offsets.
        own = json.loads(re.sub("^\ufeff", " ", source.text))
        tree = json_tree(source.text)
    else:
        import yaml

        loader: Any = yaml.SafeLoader(source.text)
        node = loader.get_single_node()
        if node is None:
            return data
        if data is not None:
            # The host has tags of its own, such as `!vault`.
            loader.yaml_multi_constructors = {"!": lambda *_: None}
        # Constructing also puts what `<<` merges into the nodes.
        own = loader.construct_document(node)
        tree = yaml_tree(node, {})
    return _Marker(source).mark(own if data is None else data, tree).value


def load(path: str | os.PathLike[str]) -> Any:
    """Reads a file as `json.load` does if its name ends in `.json`, or else as `yaml.safe_load` does."""
    with open(path, encoding="utf-8", newline="") as file:
        return parse(Source(os.fspath(path), file.read()))
