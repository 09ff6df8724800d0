"""What a compiled template calls.

Its output is a stream of `Printed` events. They are unwrapped wherever they leave traced code: where a
buffer is joined, and where a render function was called by anyone but a traced template.
"""

from __future__ import annotations

import sys
from collections.abc import AsyncGenerator, Callable, Generator, Iterable
from contextvars import ContextVar
from functools import partial
from types import FrameType
from typing import Any, NamedTuple

from jinja2 import Undefined, nodes
from jinja2.environment import TemplateModule
from jinja2.runtime import Context, markup_join, str_join
from jinja2.utils import internalcode
from markupsafe import Markup, soft_str

from . import following
from .extents import NodeSite
from .following import Part, assemble
from .lexing import Lexed
from .origins import Frame, Pieces, computed, known, member, original, pieces_of, remember

# The global of a compiled template that holds its `Compiled`.
GLOBAL = "_st"


class Printed:
    """One event. A native environment prints any object, and `pieces` are then those of its text, if known."""

    __slots__ = ("value", "pieces", "frame")

    def __init__(self, value: Any, pieces: Pieces | None, frame: Frame | None) -> None:
        self.value, self.pieces, self.frame = value, pieces, frame


class Position(NamedTuple):
    """A node's range of the generated code, and the variable that holds its frame."""

    start: int
    end: int
    node: nodes.Node
    variable: str


class Moment(NamedTuple):
    """Where a template was when something went wrong."""

    template: Compiled
    line: int
    code: Any
    instruction: int
    variables: dict[str, Any]
    # The value that is at fault, if it is an undefined one.
    undefined: Undefined | None = None

    @staticmethod
    def of(frame: FrameType, line: int, instruction: int) -> Moment | None:
        template = frame.f_globals.get(GLOBAL)
        if not isinstance(template, Compiled):
            return None
        return Moment(template, line, frame.f_code, instruction, dict(frame.f_locals))

    @staticmethod
    def now(undefined: Undefined) -> Moment | None:
        frame: FrameType | None = sys._getframe(1)
        while frame is not None and GLOBAL not in frame.f_globals:
            frame = frame.f_back
        moment = frame and Moment.of(frame, frame.f_lineno, frame.f_lasti)
        return moment and moment._replace(undefined=undefined)


# The frame of the call that is about to begin. The function that is called takes it.
_CALL: ContextVar[Frame | None] = ContextVar("_CALL", default=None)

# The events of the text that was finished last. A copy of that text, such as a `Markup`, is known by them.
LAST: ContextVar[list[Any] | None] = ContextVar("LAST", default=None)

# Where an exception or an undefined value first appeared, by its `id`. Only the tool asks for this.
FAULTS: ContextVar[dict[int, tuple[Any, Moment]] | None] = ContextVar("FAULTS", default=None)


def _note_fault(fault: Any, moment: Moment | None) -> None:
    faults = FAULTS.get()
    if faults is not None and moment is not None:
        faults.setdefault(id(fault), (fault, moment))


def _fail(error: Exception) -> None:
    """Notes an exception before Jinja rewrites its traceback."""
    _CALL.set(None)
    traceback, moment, raiser = error.__traceback__, None, None
    while traceback is not None and FAULTS.get() is not None:
        moment = Moment.of(traceback.tb_frame, traceback.tb_lineno, traceback.tb_lasti) or moment
        raiser, traceback = traceback.tb_frame.f_locals.get("self"), traceback.tb_next
    if moment is not None and isinstance(raiser, Undefined):
        moment = moment._replace(undefined=raiser)
        # Ansible catches the exception, and goes on with the value that raised it.
        _note_fault(raiser, moment)
    _note_fault(error, moment)


def _part(event: Any) -> Part:
    if type(event) is not Printed:
        return (event, pieces_of(event)) if isinstance(event, str) else (None, [])
    value = event.value
    if isinstance(value, Undefined):
        return None, []
    # Only a native environment's events are no strings, and it has made their text once already.
    text = value if isinstance(value, str) else "" if value is None else str(value)
    return text, (event.pieces or computed(len(text), event.frame)) if text else []


def pieces_in(text: str, events: list[Any]) -> Pieces:
    """The pieces of a text that was joined from events."""
    frames = [event.frame if type(event) is Printed else None for event in events]
    return assemble(text, [_part(event) for event in events], frames)


def last_text() -> str | None:
    """The text that was finished last."""
    parts = [_part(event)[0] for event in LAST.get() or []]
    return None if None in parts else "".join(filter(None, parts))


def adopted(result: Any) -> Any:
    """Gives a copy of the text that was finished last that text's pieces."""
    events = LAST.get()
    if events and isinstance(result, str) and not known(result) and last_text() == result:
        return remember(result, pieces_in(result, events))
    return result


def _finished(text: Any, events: list[Any]) -> Any:
    if isinstance(text, str) and events:
        pieces = pieces_in(text, events)
        text = remember(text, pieces)
        LAST.set([Printed(text, pieces, None)])
    return text


@internalcode
def join_buffer(join: Callable[[Iterable[Any]], Any], events: list[Any]) -> Any:
    """Joins the events of a macro or a block, as the environment's `join` does."""
    return _finished(join([event.value if type(event) is Printed else event for event in events]), events)


class StreamJoiner(NamedTuple):
    """Joins what a render function gives. That of an async one has been read to a list already."""

    join: Callable[[Iterable[Any]], Any]

    @internalcode
    def __call__(self, stream: Iterable[Any]) -> Any:
        if not isinstance(stream, list):
            LAST.set(None)
        return _finished(self.join(stream), LAST.get() or [])


def _unwrapped(event: Any, events: list[Any], is_kept: bool) -> Any:
    events.append(event)
    if type(event) is not Printed:
        return event
    value = event.value
    return remember(value, event.pieces) if is_kept and event.pieces and isinstance(value, str) else value


@internalcode
def _collect(stream: Generator[Any, None, None], is_kept: bool) -> Generator[Any, None, None]:
    events: list[Any] = []
    try:
        for event in stream:
            yield _unwrapped(event, events, is_kept)
    except Exception as error:
        _fail(error)
        raise
    finally:
        stream.close()
        LAST.set(events)


@internalcode
async def _collect_async(stream: AsyncGenerator[Any, None], is_kept: bool) -> AsyncGenerator[Any, None]:
    events: list[Any] = []
    try:
        async for event in stream:
            yield _unwrapped(event, events, is_kept)
    except Exception as error:
        _fail(error)
        raise
    finally:
        await stream.aclose()
        LAST.set(events)


def _guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """A render function that gives plain events to all but traced templates."""

    @internalcode
    def render(*arguments: Any) -> Any:
        stream, caller = function(*arguments), sys._getframe(1)
        if GLOBAL in caller.f_globals:
            return stream
        # A module keeps its events, and may print them in a later render.
        is_kept = caller.f_code.co_name in ("__init__", "make_module_async")
        return (_collect if isinstance(stream, Generator) else _collect_async)(stream, is_kept)

    return render


def _joining(join: Callable[[Any], str], to_text: Callable[[Any], str]) -> Callable[[Any], Any]:
    """The operator `~`."""

    @internalcode
    def traced(operands: Iterable[Any]) -> Any:
        texts = []
        for operand in operands:
            text, pieces = to_text(operand), known(operand)
            texts.append(remember(text, pieces) if pieces and text is not operand else text)
        return following.follow(join(texts), "~", *texts)

    return traced


def _markup(text: Any) -> Any:
    return following.follow(Markup(text), "safe", text)


def _is_made_by(call: nodes.Node, pieces: Pieces, frame: Frame) -> bool:
    """Whether a text has the frame of this call already, as that of a macro has."""
    _, _, _, inner, via = pieces[0]
    inner = via[0] if via else inner
    while inner is not None and inner.parent is not frame:
        inner = inner.parent
    return inner is not None and isinstance(inner.site, NodeSite) and inner.site.node is call


class Compiled:
    """What is known of one compiled template. Its code names a site or a literal by its index here."""

    follow = staticmethod(following.follow)
    items = following.Items
    original = staticmethod(original)

    def __init__(self) -> None:
        self.sites: list[NodeSite] = []
        self.literals: list[tuple[str, Pieces]] = []
        self.positions: list[Position] = []
        self.code = ""
        self.lexed: Lexed | None = None
        # The names that it assigns anywhere.
        self.stored: set[str] = set()

    def finish(self, module: dict[str, Any]) -> None:
        """Runs at the end of the generated module."""
        module["root"] = _guarded(module["root"])
        for name, block in module["blocks"].items():
            module["blocks"][name] = module["block_" + name] = _guarded(block)
        module.update(Markup=_markup, str_join=_joining(str_join, str))
        module.update(markup_join=_joining(markup_join, soft_str))

    @staticmethod
    def joiner(environment: Any) -> Callable[[Any], Any]:
        return partial(join_buffer, environment.concat.join)

    def enter(self, parent: Frame, site: int) -> Frame:
        return Frame(self.sites[site], parent)

    def calling(self, parent: Frame, site: int) -> dict[str, Any]:
        """Stands last among a call's arguments, and adds none."""
        _CALL.set(Frame(self.sites[site], parent))
        LAST.set(None)
        return {}

    @staticmethod
    def called(result: Any = None) -> Any:
        _CALL.set(None)
        return adopted(result)

    def including(self, parent: Frame, site: int, name: Any) -> Any:
        frame = Frame(self.sites[site], parent)
        if isinstance(name, str):
            root, frame.name = parent.root(), str.__str__(name)
            root.imports = root.imports or {}
            root.imports.setdefault(frame.name, frame)
        _CALL.set(frame)
        return name

    def begin(self, kind: str, name: str | None, definition: int | None = None) -> Frame:
        """The frame of a template, a block or a macro that starts to run."""
        frame = _CALL.get() or Frame(None, None)
        _CALL.set(None)
        frame.kind, frame.template = kind, self
        frame.name = frame.name or name
        frame.definition = None if definition is None else self.sites[definition]
        return frame

    def _typed_in(self, frame: Frame, literal: int, value: Any) -> Pieces | None:
        text, pieces = self.literals[literal]
        # A host's own code generator may have written something else.
        if text != value and text != str(value):
            return None
        # What folding has computed falls to the tag that prints it.
        return [(length, origin, at, frame if origin else None, None) for length, origin, at, _, _ in pieces]

    def text(self, frame: Frame, literal: int, value: Any) -> Printed:
        return Printed(value, self._typed_in(frame, literal, value), frame)

    def literal(self, frame: Frame, literal: int, value: Any) -> Any:
        pieces = self._typed_in(frame, literal, value)
        return remember(value, pieces) if pieces and isinstance(value, str) else value

    @staticmethod
    def buffered() -> Any:
        """What a `filter` block has just joined."""
        events = LAST.get()
        return events[0].value if events and type(events[0]) is Printed else None

    def printed(
        self, frame: Frame, site: int, text: Any, value: Any, container: Any = None, key: Any = None
    ) -> Printed:
        """`text` is what a tag prints for `value`, which it took from a container if one is given."""
        tag, pieces = Frame(self.sites[site], frame), known(value)
        if pieces is None and container is not None and (value is None or isinstance(value, int)):
            if isinstance(container, Context):
                container = None if self._is_stored(key, frame) else container.parent
            pieces = member(container, key, value)
        elif isinstance(value, TemplateModule):
            events = list(value._body_stream)
            value = "".join(map(str, events))
            pieces = pieces_in(value, events)
        elif isinstance(text, Undefined):
            _note_fault(text, Moment.now(text) if FAULTS.get() is not None else None)
        if pieces and isinstance(text, str) and text is not value:
            plain = value if isinstance(value, str) else str(value)
            if text != plain:
                as_html, pieces = following.escaped(plain, pieces)
                pieces = pieces if text == as_html else None
        if not pieces:
            return Printed(text, computed(len(text), tag) if isinstance(text, str) else None, tag)
        node = self.sites[site].node
        if isinstance(node, (nodes.Call, nodes.CallBlock)) and _is_made_by(node, pieces, frame):
            return Printed(text, [it if it[1] or it[3] else (*it[:3], tag, None) for it in pieces], tag)
        pieces = [
            (length, origin, at, made, (tag, via)) if origin or made else (length, None, 0, tag, None)
            for length, origin, at, made, via in pieces
        ]
        return Printed(text, pieces, tag)

    def _is_stored(self, name: str, inner: Frame | None) -> bool:
        """Whether a name may hold something else than the render was given."""
        while inner is not None and not (inner.template and name in inner.template.stored):
            inner = inner.parent
        return inner is not None or name in self.stored
