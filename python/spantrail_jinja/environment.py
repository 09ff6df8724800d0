"""Adds the recorder to an environment."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType
from typing import Any, TypeVar, cast

import jinja2
from jinja2 import Environment
from jinja2.compiler import CodeGenerator
from jinja2.lexer import Lexer
from jinja2.utils import internalcode

from . import runtime
from .following import follow
from .generator import COMPILING, PLACEHOLDER, traced
from .lexing import Lexed, RawToken
from .origins import Source, known

_Environment = TypeVar("_Environment", bound=Environment)

# The methods that are extended, and that Jinja does not promise to keep.
_INNER_PARTS: dict[type, str] = {
    Lexer: "tokeniter",
    CodeGenerator: "_output_child_to_const _output_const_repr _output_child_pre _output_child_post blockvisit "
    "end_write leave_frame macro_body push_parameter_definitions signature start_write write_commons",
}


class UnsupportedJinja(RuntimeError):
    """The installed Jinja2 does not have the inner parts that the recorder extends."""


class _Wrapped:
    """An attribute that reads as a wrapper around the environment's own value. A host may still set that on the
    instance, and read it from the class."""

    def __init__(self, name: str, wrap: Callable[[Any], Any]) -> None:
        self._name, self._wrap = name, wrap

    def __get__(self, environment: Any, owner: Any) -> Any:
        own = getattr(super(_Traced, owner if environment is None else environment), self._name, None)
        return own if environment is None else self._wrap(vars(environment).get(self._name, own))

    def __set__(self, environment: Any, value: Any) -> None:
        vars(environment)[self._name] = value.join if isinstance(value, runtime.StreamJoiner) else value


class _Traced(Environment):
    """Stands before an environment's own class."""

    code_generator_class: Any = _Wrapped("code_generator_class", lambda own: traced(own) if COMPILING.get() else own)
    concat: Any = _Wrapped("concat", runtime.StreamJoiner)
    # Cached code is not traced, and traced code can't be stored.
    bytecode_cache: Any = _Wrapped("bytecode_cache", lambda _: None)

    @property
    def lexer(self) -> Lexer:
        lexer = copy.copy(super().lexer)
        plain = lexer.tokeniter

        def tokeniter(source: str, name: str | None, filename: str | None = None, state: Any = None) -> Any:
            tokens: Iterator[RawToken] = plain(source, name, filename, state)
            return Lexed(source, name, filename).marked(tokens)

        vars(lexer)["tokeniter"] = tokeniter
        return lexer

    def preprocess(self, source: str, name: str | None = None, filename: str | None = None) -> str:
        text: str = follow(super().preprocess(source, name, filename), "string", source)
        return text

    @internalcode
    def compile(
        self,
        source: Any,
        name: str | None = None,
        filename: str | None = None,
        raw: bool = False,
        defer_init: bool = False,
    ) -> Any:
        # Code that is asked for as text must run without the recorder.
        compiled = None if raw else runtime.Compiled()
        token = COMPILING.set(compiled)
        try:
            code = super().compile(source, name, filename, raw, defer_init)  # type: ignore[call-overload]
        finally:
            COMPILING.reset(token)
        if not isinstance(code, CodeType):
            return code
        return code.replace(co_consts=tuple(compiled if it == PLACEHOLDER else it for it in code.co_consts))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _blank, (type(self).__bases__[1],), vars(self)


@cache
def _traced_class(own: Any) -> type:
    return type(own.__name__, (_Traced, own), {"__module__": own.__module__})


def _blank(own: type) -> object:
    return object.__new__(_traced_class(own))


def _misfit() -> str | None:
    """Why this Jinja2 can't be traced. A trial finds a change in what the inner parts do."""
    for owner, names in _INNER_PARTS.items():
        for name in names.split():
            if not hasattr(owner, name):
                return f"it has no `{owner.__name__}.{name}`"
    environment = Environment()
    environment.__class__ = _traced_class(Environment)
    source = "{% macro m(x) %}<{{ x }}>{% endmacro %}{% for a in ['b'] %}{{ m(a) }}{% endfor %}"
    try:
        text = "".join(environment.from_string(source).generate())
    except Exception as error:
        return f"a trial template fails with {error!r}"
    pieces = known(runtime.adopted(text)) or []
    places = [offset for _, origin, offset, _, _ in pieces if isinstance(origin, Source)]
    return None if (text, places) == ("<b>", [*map(source.index, "<b>")]) else "a trial template is traced wrongly"


_checked_misfit = cache(_misfit)


def install(environment: _Environment) -> _Environment:
    """Traces every template that an environment, or an overlay of it, loads from now on. Returns it.

    Its cache of templates is emptied, and its bytecode cache is no longer used.
    Raises `UnsupportedJinja` if this version of Jinja2 can't be traced.
    """
    reason = _checked_misfit()
    if reason:
        version = vars(jinja2).get("__version__", "of this version")
        raise UnsupportedJinja(f"Jinja2 {version} can't be traced: {reason}")
    if not isinstance(environment, _Traced):
        environment.__class__ = _traced_class(cast(Any, type(environment)))
        if environment.cache is not None:
            environment.cache.clear()
    return environment
