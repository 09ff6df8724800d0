"""The place of an exception, as one of a recording's errors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, TemplateNotFound, TemplateSyntaxError, Undefined, nodes
from jinja2.utils import missing

from .extents import tag_of, tokens_of
from .lexing import Mark
from .origins import Frame, Span
from .runtime import FAULTS, Moment, Position

_TAGS = "autoescape block call elif else extends filter for from if import include macro print raw set with"
_MAX_CANDIDATES = 10_000


class Fault(NamedTuple):
    message: str
    code: str
    span: Span | None = None
    frame: Frame | None = None
    # The names that the text at `span` may be a misspelling of.
    candidates: Iterable[object] = ()


def _position(moment: Moment) -> Position | None:
    """The innermost node whose code was running. Before Python 3.11, only its line is known."""
    lines = moment.template.code.split("\n")
    line, columns = lines[moment.line - 1], (None, None)
    if hasattr(moment.code, "co_positions"):
        columns = next(islice(moment.code.co_positions(), moment.instruction // 2, None))[2:]
    offset = sum(len(before) + 1 for before in lines[: moment.line - 1])
    first, last = (None if it is None else len(line.encode()[:it].decode(errors="ignore")) for it in columns)
    marked = [it for it in moment.template.positions if isinstance(it.node.lineno, Mark)]
    if first is not None and last is not None and first < last:
        inside = [it for it in marked if it.start <= offset + first and offset + last <= it.end]
        if inside and isinstance(inside[0].node, nodes.Expr):
            return inside[0]
    # What fails outside any expression is about the line's own: a print, a loop's list, a template's name.
    on_line = [it for it in marked if offset <= it.start and it.end <= offset + len(line)]
    on_line = [it for it in on_line if getattr(it.node, "ctx", "load") == "load"]
    around = [it for it in marked if it.start <= offset + len(line) <= it.end]
    return max(on_line, key=lambda it: it.end - it.start) if on_line else next(iter(around), None)


def _node_span(node: nodes.Node) -> Span | None:
    mark = node.lineno
    if not isinstance(mark, Mark):
        return None
    is_expression = isinstance(node, nodes.Expr)
    return mark.lexed.span(*(tokens_of(node, mark) if is_expression else tag_of(mark.lexed, mark.index)))


def _name_span(name: object, is_member: bool, node: nodes.Node) -> Span | None:
    """Where a name is typed in a node."""
    for part in (node, *node.find_all((nodes.Name, nodes.Getattr, nodes.Getitem))):
        mark = part.lineno
        if not isinstance(mark, Mark):
            continue
        if isinstance(part, nodes.Name) and not is_member and part.name == name:
            return mark.lexed.span(mark.index, mark.index)
        if isinstance(part, nodes.Getattr) and is_member and part.attr == name:
            return mark.lexed.span(mark.index + 1, mark.index + 1)
        if isinstance(part, nodes.Getitem) and is_member and getattr(part.arg, "value", missing) == name:
            return _unquoted(_node_span(part.arg))
    return None


def _unquoted(span: Span | None) -> Span | None:
    is_string = span is not None and re.fullmatch(r"""'[^']+'|"[^"]+\"""", span.text)
    return span._replace(start=span.start + 1, end=span.end - 1) if span and is_string else span


def _names_in_scope(moment: Moment) -> Iterator[object]:
    for variable, value in moment.variables.items():
        local = re.fullmatch(r"l_\d+_(.*)", variable)
        if local and value is not missing and not isinstance(value, Undefined):
            yield local[1]
    context = moment.variables.get("context")
    if context is not None:
        yield from (*context.vars, *context.parent)


def fault_at(moment: Moment, message: str, code: str) -> Fault:
    position, undefined = _position(moment), moment.undefined
    if position is None:
        return Fault(message, code)
    fault = Fault(message, code, _node_span(position.node), moment.variables.get(position.variable))
    if undefined is None:
        return fault
    holder: Any = undefined._undefined_obj
    span = _name_span(undefined._undefined_name, holder is not missing, position.node)
    if span is None:
        return fault
    if holder is missing:
        return fault._replace(span=span, candidates=list(_names_in_scope(moment)))
    names = holder if isinstance(holder, Mapping) else [it for it in dir(holder) if not it.startswith("_")]
    return fault._replace(span=span, candidates=names)


def _open_tag(mark: Mark, name: str) -> int | None:
    """The innermost tag of a name that is not ended."""
    lexed, depth = mark.lexed, 0
    for index in reversed(range(len(lexed.kinds))):
        if lexed.kinds[index] in ("block_begin", "linestatement_begin"):
            depth += (lexed.word(index + 1) == "end" + name) - (lexed.word(index + 1) == name)
            if depth < 0:
                return index
    return None


def _syntax_fault(error: TemplateSyntaxError, environment: Environment) -> Fault:
    mark, message = error.lineno, error.message or "the template is malformed"
    fault = Fault(message, type(error).__name__)
    if not isinstance(mark, Mark):
        return fault
    lexed, index = mark.lexed, mark.index
    unclosed = re.match(r"Unexpected end of template.* closed is '(\w+)'", message)
    if unclosed and (opening := _open_tag(mark, unclosed[1])) is not None:
        return fault._replace(span=lexed.span(*tag_of(lexed, opening)))
    if "end of template" in message:
        return fault._replace(span=lexed.span(tag_of(lexed, index)[0], index))
    candidates: Iterable[object] = ()
    if message.startswith("No test named"):
        index += 2 if lexed.word(index + 1) == "not" else 1
    if message.startswith(("No filter named", "No test named")):
        table = environment.filters if message.startswith("No filter") else environment.tests
        # Ansible finds its own on demand, and has no list.
        candidates = table if isinstance(table, dict) else ()
    elif message.startswith("Encountered unknown tag") and "nesting mistake" not in message:
        expected = re.search(r"following tags: ([^.]*)", message)
        candidates = re.findall(r"\w\w+", _TAGS + " " + (expected[1].replace(" or ", " ") if expected else ""))
    return fault._replace(span=lexed.span(index, index), candidates=candidates)


def _chain(error: BaseException) -> Iterator[BaseException]:
    """An exception, and those that a host has wrapped in it."""
    seen: set[int] = set()
    link: BaseException | None = error
    while link is not None and id(link) not in seen:
        seen.add(id(link))
        yield link
        link = link.__cause__ or link.__context__


def fault_of(error: Exception, environment: Environment) -> Fault:
    """Describes an exception that left a template while `FAULTS` was set."""
    faults, links = FAULTS.get() or {}, list(_chain(error))
    noted = [faults[id(it)] for link in links for it in (vars(link).get("source"), link) if id(it) in faults]
    syntax = next((link for link in links if isinstance(link, TemplateSyntaxError)), None)
    if syntax is not None:
        frame = fault_at(noted[0][1], "", "").frame if noted else None
        return _syntax_fault(syntax, environment)._replace(frame=frame)
    # Ansible before 2.19 says it twice.
    message = re.sub(r"^(.+)\. \1$", r"\1", str(error)) or type(error).__name__
    if isinstance(error, TemplateNotFound) and message == error.name:
        message = f"there is no template {message!r}"
    if not noted:
        return Fault(message, type(error).__name__)
    return fault_at(noted[0][1], message, type(error).__name__)


def candidates_of(fault: Fault) -> list[str]:
    names = (str(name) for name in islice(fault.candidates, _MAX_CANDIDATES) if isinstance(name, str))
    return sorted(set(names))
