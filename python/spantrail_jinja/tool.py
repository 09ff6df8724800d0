"""Renders one template for the `spantrail` command, which embeds this package and sends it a request."""

from __future__ import annotations

import ast
import json
import os
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jinja2
from jinja2.loaders import split_template_path
from jinja2.sandbox import SandboxedEnvironment

from . import ansible_host
from .environment import UnsupportedJinja, install
from .errors import Fault, candidates_of, fault_at, fault_of
from .origins import Source, Span, copied, remember
from .recording import NotTraced, Recording, rendered_pieces, root_of
from .runtime import FAULTS, LAST, Moment
from .variables import parse

_SWITCHES = ("trim_blocks", "lstrip_blocks", "keep_trailing_newline", "autoescape")
_OPTIONS = (*ansible_host.OPTIONS, *_SWITCHES, "line_statement_prefix", "line_comment_prefix")
_UNDEFINED = {"strict": jinja2.StrictUndefined, "chainable": jinja2.ChainableUndefined}
_SANDBOX_BYTES = 2 << 30
_MAX_WARNINGS = 1000


class Request(NamedTuple):
    path: str
    # The texts that stand in for files, by path. The template's own is among them.
    unsaved: dict[str, str]
    variables: list[str]
    folders: list[str]
    # Each is `NAME=VALUE`.
    options: list[str]
    ansible: bool
    # Seconds, if the template is to run in the sandbox.
    sandbox: int | None
    max_file_size: int
    max_output: int
    max_prints: int


class Refusal(Exception):
    """The request can't be carried out. The message is for the user."""


class OverLimit(BaseException):
    """Names a limit. It is no `Exception`, so that it is not taken for the template's."""


class Files(jinja2.BaseLoader):
    """Finds templates as `FileSystemLoader` does, and knows an editor's unsaved ones."""

    def __init__(self, request: Request) -> None:
        self.folders = [os.path.dirname(request.path), *request.folders]
        self.read: dict[str, Source] = {}
        self._unsaved = {os.path.realpath(path): text for path, text in request.unsaved.items()}
        self._max_bytes = request.max_file_size

    def source(self, path: str) -> Source:
        if path not in self.read:
            text = self._unsaved.get(os.path.realpath(path))
            if text is None:
                if os.path.exists(path) and not os.path.isfile(path):
                    raise OSError(f"`{path}` is no regular file")
                if os.path.getsize(path) > self._max_bytes:
                    raise OSError(f"`{path}` has more than {self._max_bytes} bytes (--max-file-size)")
                with open(path, encoding="utf-8", newline="") as file:
                    text = file.read()
            self.read[path] = Source(path, text)
        return self.read[path]

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        for folder in self.folders:
            path = os.path.join(folder, *split_template_path(template))
            if os.path.isfile(path) or os.path.realpath(path) in self._unsaved:
                return _traced(self.source(path)), path, None
        raise jinja2.TemplateNotFound(template)


def _traced(source: Source) -> str:
    return remember(source.text, copied(source, 0, len(source.text)))


def _options(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = {}
    names = ansible_host.OPTIONS if request.ansible else (*_OPTIONS, "undefined", "extensions")
    for option in request.options:
        name, has_value, value = option.partition("=")
        name = name.replace("-", "_")
        if name not in names:
            raise Refusal(f"`{name}` is no option of the template; there are {', '.join(sorted(set(names)))}")
        if name in _SWITCHES and (not has_value or value.lower() in ("true", "false")):
            options[name] = value.lower() != "false"
        elif name == "newline_sequence" and value in (r"\n", r"\r\n", r"\r"):
            options[name] = ast.literal_eval(f"'{value}'")
        elif name == "undefined" and value in _UNDEFINED:
            options[name] = _UNDEFINED[value]
        elif name == "extensions" and value:
            named = [it if "." in it else f"jinja2.ext.{it}" for it in value.split(",")]
            options[name] = options.get(name, []) + named
        elif name not in (*_SWITCHES, "newline_sequence", "undefined") and value:
            options[name] = value
        else:
            choices = {"newline_sequence": r"\n, \r\n or \r", "undefined": "strict or chainable"}
            wanted = "true or false" if name in _SWITCHES else choices.get(name, "a value")
            raise Refusal(f"`{name}` takes {wanted}")
    return options


def _noting_undefined(warnings: dict[object, Fault]) -> type[jinja2.Undefined]:
    """Jinja's own kind, which prints as nothing. Each place that prints or loops over one gets a warning."""

    def warn(value: jinja2.Undefined) -> None:
        moment = None if value._undefined_hint or len(warnings) >= _MAX_WARNINGS else Moment.now(value)
        if moment and (moment.code, moment.instruction) not in warnings:
            message = f"{value._undefined_message}, and is taken as empty"
            warnings[moment.code, moment.instruction] = fault_at(moment, message, "Undefined")

    class Undefined(jinja2.Undefined):
        __slots__ = ()

        def __str__(self) -> str:
            warn(self)
            return ""

        def __iter__(self) -> Iterator[Any]:
            warn(self)
            return iter(())

    return Undefined


def _data_fault(error: Exception, source: Source) -> Fault:
    """An error of PyYAML or `json`, which a host may have wrapped."""
    link: BaseException | None = error
    while link is not None:
        mark = getattr(link, "problem_mark", None)
        at = mark.index if mark else getattr(link, "pos", None)
        if at is not None:
            message = getattr(link, "problem", None) or getattr(link, "msg", str(link))
            return Fault(
                message,
                type(link).__name__,
                Span(source, *(min(it, len(source.text)) for it in (at, at + 1))),
            )
        link = link.__cause__ or link.__context__
    return Fault(str(error), type(error).__name__, Span(source, 0, 0))


class Job:
    def __init__(self, request: Request) -> None:
        self.request, self.files = request, Files(request)
        self.main = self.files.source(request.path)
        self.errors: list[Fault] = []
        self.warnings: dict[object, Fault] = {}
        self.ansible = ansible_host.Ansible() if request.ansible else None

    def _variables(self) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for path in self.request.variables:
            try:
                source = self.files.source(path)
            except (OSError, ValueError) as error:
                raise Refusal(f"cannot read `{path}`: {getattr(error, 'strerror', None) or error}") from error
            try:
                data = self.ansible.load(source) if self.ansible else parse(source)
            except ImportError:
                raise
            except Exception as error:
                self.errors.append(_data_fault(error, source))
                continue
            if data is not None and not (isinstance(data, dict) and all(isinstance(it, str) for it in data)):
                self.errors.append(Fault("the variables are no mapping of names", "TypeError", Span(source, 0, 0)))
                continue
            for name, value in (data or {}).items():
                # A value's place goes with its key, so an earlier file's key must not stay.
                merged.pop(name, None)
                merged[name] = value
        return merged

    def _prepare(self) -> tuple[jinja2.Environment, Callable[[], Any]]:
        options, variables = _options(self.request), self._variables()
        if self.ansible:
            return self.ansible.prepare(self.main, variables, self.files.folders, options)
        options.setdefault("undefined", _noting_undefined(self.warnings))
        kind = jinja2.Environment if self.request.sandbox is None else SandboxedEnvironment
        try:
            environment = kind(loader=self.files, auto_reload=False, **options)
        except (AssertionError, AttributeError, ImportError) as error:
            raise Refusal(f"Jinja2 refuses the options: {error}") from error

        def render() -> str:
            code = environment.compile(_traced(self.main), os.path.basename(self.main.path), self.main.path)
            template = environment.template_class.from_code(environment, code, environment.make_globals(None))
            parts, length = [], 0
            for part in template.generate(variables):
                parts.append(part)
                length += len(part)
                if length > self.request.max_output or len(parts) > self.request.max_prints:
                    raise OverLimit("output" if length > self.request.max_output else "work")
            return "".join(parts)

        return environment, render

    def run(self) -> dict[str, Any]:
        environment, render = self._prepare()
        install(environment)
        FAULTS.set({})
        LAST.set(None)
        text = ""
        try:
            result = "" if self.errors else render()
            text = "" if result is None else str.__str__(result) if isinstance(result, str) else str(result)
        except Exception as error:
            self.errors.append(fault_of(error, environment))
        if len(text) > self.request.max_output:
            raise OverLimit("output")
        pieces = rendered_pieces(text, self.main) if text else []
        faults = [*self.warnings.values(), *self.errors]
        root = root_of(pieces) or next((fault.frame.root() for fault in faults if fault.frame), None)
        recording = Recording(root, tuple(self.files.read.values()))
        recording.add(text, pieces)
        for fault in faults:
            entry: dict[str, Any] = {"message": fault.message, "code": fault.code}
            entry["severity"] = "error" if any(fault is error for error in self.errors) else "warning"
            if fault.span:
                entry.update(at=recording.span(fault.span), frame=recording.frame(fault.frame))
                entry["candidates"] = candidates_of(fault)
            recording.errors.append({key: value for key, value in entry.items() if value not in (None, [])})
        return recording.document()


def _confine(seconds: int) -> None:
    """Bounds memory, and ends a render whose server is gone."""
    try:
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (seconds + 1, seconds + 1))
        resource.setrlimit(resource.RLIMIT_AS, (_SANDBOX_BYTES, _SANDBOX_BYTES))
    except (ImportError, ValueError, OSError):
        # Windows has no such limits, and macOS refuses the second. The server's own clock still holds.
        pass


def main(fields: dict[str, Any]) -> None:
    """Prints a recording, or an object that says why there is none."""
    request = Request(**fields)
    # Whatever a filter prints must not get into the answer.
    answer_file = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(2, 1)
    if request.sandbox is not None:
        _confine(request.sandbox)
    answer: dict[str, Any]
    try:
        answer = Job(request).run()
    except (Refusal, UnsupportedJinja, NotTraced) as error:
        answer = {"refusal": str(error)}
    except OverLimit as limit:
        answer = {"limit": str(limit)}
    except ImportError as error:
        answer = {"missing": {"yaml": "PyYAML", "ansible": "Ansible"}.get(error.name or "", str(error))}
    with answer_file:
        answer_file.write(json.dumps(answer))
