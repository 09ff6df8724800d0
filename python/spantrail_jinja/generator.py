"""Extends an environment's code generator. All that Jinja writes stays, with calls of `runtime` around it.

    {{ host|trim }}
    yield _st.printed(_f1, 0, str((_t2 := _st.follow(t_1((_t3 := l_0_host)), 'trim', _t3))), _t2)

`_f1` is the frame of the function, loop or block that the code stands in. A `_t` keeps an operand.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, NamedTuple

from jinja2 import nodes
from jinja2.compiler import CodeGenerator, Frame, MacroRef
from jinja2.optimizer import Optimizer

from .extents import NodeSite
from .following import RULES, Items, follow
from .lexing import Literals, Mark
from .origins import Pieces, known, remember
from .runtime import GLOBAL, Compiled, Position

# Stands in the code for the template's `Compiled`, until that takes its place among the constants.
PLACEHOLDER = "<spantrail: compiled template>"

COMPILING: ContextVar[Compiled | None] = ContextVar("COMPILING", default=None)

# The attribute of a node that holds the code to write before and after it.
_AROUND = "spantrail_around"


class Operation(NamedTuple):
    """An expression that a rule of `following` may explain."""

    rule: str
    operands: list[nodes.Node | None]
    options: dict[str, nodes.Node | None]

    def is_iterated(self, index: int) -> bool:
        return (self.rule, index) in (("join", 0), (".join", 1))


class LoopVariable(NamedTuple):
    """What a loop takes its variable from: the variable that holds the container, and the name of the key."""

    target: nodes.Name
    container: str
    key: str | None


def _operation(node: nodes.Node) -> Operation | None:
    if isinstance(node, nodes.Add):
        return Operation("+", [node.left, node.right], {})
    if isinstance(node, nodes.Getitem) and isinstance(node.arg, nodes.Slice):
        return Operation("[:]", [node.node, node.arg.start, node.arg.step], {})
    if isinstance(node, nodes.Filter):
        rule, subject = node.name.removeprefix("ansible.builtin."), node.node
    elif isinstance(node, nodes.Call) and isinstance(node.node, nodes.Getattr):
        rule, subject = "." + node.node.attr, node.node.node
    else:
        return None
    if rule not in RULES or node.dyn_args or node.dyn_kwargs:
        return None
    return Operation(rule, [subject, *node.args], {str(it.key): it.value for it in node.kwargs})


def _was_folded(operands: Iterable[nodes.Node | None]) -> bool:
    """Whether a constant was written in place of an expression, so that its operands were not kept."""
    return any(operand is not None and _AROUND in vars(operand) for operand in operands)


def _has_traced_text(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return any(map(_has_traced_text, value.items() if type(value) is dict else value))
    return known(value) is not None


class _Folder(Optimizer):
    """Folds constants as Jinja does, and follows their text meanwhile."""

    literals: Literals

    def generic_visit(self, node: nodes.Node, *args: Any, **kwargs: Any) -> nodes.Node:
        if isinstance(node, nodes.Const):
            if isinstance(node.value, str) and not known(node.value):
                pieces = self.literals.pieces(node.value, node.lineno)
                node.value = remember(node.value, pieces) if pieces else node.value
            return node
        folded = super().generic_visit(node, *args, **kwargs)
        if folded is not node and isinstance(folded, nodes.Const):
            is_concat = isinstance(node, nodes.Concat)
            operation = Operation("~", list(node.iter_child_nodes()), {}) if is_concat else _operation(node)
            if operation:
                values = [getattr(operand, "value", None) for operand in operation.operands]
                values = [Items(it) if operation.is_iterated(at) else it for at, it in enumerate(values)]
                options = {key: getattr(it, "value", None) for key, it in operation.options.items()}
                folded.value = follow(folded.value, operation.rule, *values, **options)
            if _AROUND in vars(node):
                vars(folded)[_AROUND] = vars(node).pop(_AROUND)
        return folded


class _Tracing(CodeGenerator):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._compiled = COMPILING.get() or Compiled()
        self._literals = Literals()
        self._folder = _Folder(self.environment)
        self._folder.literals = self._literals
        self.optimizer = self.optimizer and self._folder
        self._names = 0
        # The variable that holds the current frame, and the latest mark, for a node that has none.
        self._frame = ""
        self._mark: Mark | None = None
        # The site of each list of statements that is a frame, by the list's `id`.
        self._bodies: dict[int, int] = {}
        # The blocks whose functions are still to be written, once the root function is.
        self._unwritten: Iterator[str] | None = None
        self._macro: nodes.Macro | nodes.CallBlock | None = None
        self._call_block: nodes.CallBlock | None = None
        self._has_extends = False
        # The pieces of the constants that an output has folded and not yet written.
        self._constants: list[Pieces] = []
        # What ends each print that has begun.
        self._endings: list[str] = []
        self._loop_variables: dict[str, LoopVariable] = {}

    def _name(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def _new_site(self, kind: str, name: str, node: nodes.Node, reach: str) -> NodeSite:
        return NodeSite(kind, name, node, node.lineno if isinstance(node.lineno, Mark) else self._mark, reach)

    def _site(self, kind: str, name: str, node: nodes.Node, reach: str) -> int:
        self._compiled.sites.append(self._new_site(kind, name, node, reach))
        return len(self._compiled.sites) - 1

    def _literal(self, function: str, text: str, pieces: Pieces, code: str) -> str:
        self._compiled.literals.append((text, pieces))
        return f"{GLOBAL}.{function}({self._frame}, {len(self._compiled.literals) - 1}, {code})"

    def _wrap(self, node: nodes.Node, before: str, after: str) -> None:
        inner = vars(node).get(_AROUND, ("", ""))
        vars(node)[_AROUND] = (inner[0] + before, after + inner[1])

    def _keep(self, node: nodes.Node) -> str:
        """Returns a variable that will hold the node's value."""
        name = self._name("_t")
        self._wrap(node, f"({name} := ", ")")
        return name

    def _begin(self, call: str) -> None:
        self._frame = self._name("_f")
        self.writeline(f"{self._frame} = {GLOBAL}.{call}")

    @contextmanager
    def _restoring_frame(self) -> Iterator[None]:
        outer = self._frame
        try:
            yield
        finally:
            self._frame = outer

    def visit(self, node: nodes.Node, *args: Any, **kwargs: Any) -> Any:
        start, variable, around = self.stream.tell(), self._frame, node.__dict__.pop(_AROUND, None)
        if isinstance(node.lineno, Mark):
            self._mark = node.lineno
        if around:
            self.write(around[0])
        super().visit(node, *args, **kwargs)
        if around:
            self.write(around[1])
        self._compiled.positions.append(Position(start, self.stream.tell(), node, variable))

    # Functions and their frames.

    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        self.writeline(f"{GLOBAL} = {PLACEHOLDER!r}")
        super().visit_Template(node, frame)
        self.writeline(f"{GLOBAL}.finish(globals())")
        self._compiled.code = self.stream.getvalue()  # type: ignore[attr-defined]
        self._compiled.lexed = None if self._mark is None else self._mark.lexed

    def write_commons(self) -> None:
        super().write_commons()
        self.writeline(f"concat = {GLOBAL}.joiner(environment)")
        if self._unwritten is None:
            self._unwritten = iter(self.blocks)
            self._begin(f"begin('include', {self.name!r})")
            self.writeline("_extends = None")
        else:
            name = next(self._unwritten)
            self._begin(f"begin('block', {name!r}, {self._site('block', name, self.blocks[name], 'name')})")

    def macro_body(self, node: nodes.Macro | nodes.CallBlock, frame: Frame) -> tuple[Frame, MacroRef]:
        self._macro = node
        with self._restoring_frame():
            return super().macro_body(node, frame)

    def push_parameter_definitions(self, frame: Frame) -> None:
        for parameter in self._macro.args if self._macro else ():
            self._note_store(parameter)
        if isinstance(self._macro, nodes.Macro):
            name = self._macro.name
            self._begin(f"begin('macro', {name!r}, {self._site('macro', name, self._macro, 'name')})")
        else:
            # The body of a `call` is an argument, and so belongs to the frame that it is typed in.
            self.writeline(f"{GLOBAL}.called()")
        super().push_parameter_definitions(frame)

    def blockvisit(self, nodes: Iterable[nodes.Node], frame: Frame) -> None:
        site = self._bodies.get(id(nodes))
        if site is None:
            return super().blockvisit(nodes, frame)
        with self._restoring_frame():
            self._begin(f"enter({self._frame}, {site})")
            super().blockvisit(nodes, frame)

    def visit_For(self, node: nodes.For, frame: Frame) -> None:
        self._bodies[id(node.body)] = self._site("loop", "for", node, "block")
        outer, variable = self._loop_variables, self._loop_variable(node)
        self._loop_variables = {**outer, **({variable.target.name: variable} if variable else {})}
        super().visit_For(node, frame)
        self._loop_variables = outer

    def _loop_variable(self, node: nodes.For) -> LoopVariable | None:
        """Of a loop over a list, or over the `items` of a mapping."""
        items, container, key = node.iter, None, None
        names = [it for it in (node.target, *node.target.iter_child_nodes()) if isinstance(it, nodes.Name)]
        if isinstance(node.target, nodes.Name):
            container = items
        elif len(names) == 2 and isinstance(items, nodes.Filter) and items.name in ("dictsort", "items"):
            container, key = items.node, names[0].name
        elif len(names) == 2 and isinstance(items, nodes.Call) and getattr(items.node, "attr", "") == "items":
            container, key = getattr(items.node, "node", None), names[0].name
        if container is None or node.recursive:
            return None
        variable = LoopVariable(names[-1], self._keep(container), key)
        # The container may be folded away.
        self.writeline(f"{variable.container} = None")
        return variable

    def _note_store(self, node: nodes.Name) -> None:
        self._compiled.stored.add(node.name)
        if node.name in self._loop_variables and self._loop_variables[node.name].target is not node:
            del self._loop_variables[node.name]

    def visit_Name(self, node: nodes.Name, frame: Frame) -> None:
        if node.ctx != "load":
            self._note_store(node)
        super().visit_Name(node, frame)

    def visit_AssignBlock(self, node: nodes.AssignBlock, frame: Frame) -> None:
        name = getattr(node.target, "name", "set")
        self._bodies[id(node.body)] = self._site("block", name, node, "block")
        super().visit_AssignBlock(node, frame)

    def visit_Block(self, node: nodes.Block, frame: Frame) -> None:
        self.writeline(f"{GLOBAL}.calling({self._frame}, {self._site('block', node.name, node, 'block')})")
        super().visit_Block(node, frame)
        self.writeline(f"{GLOBAL}.called()")

    def visit_Extends(self, node: nodes.Extends, frame: Frame) -> None:
        # The parent runs only after the rest of this template.
        self._has_extends = True
        site = self._site("include", "extends", node, "tag")
        self._wrap(node.template, f"(_extends := ({site}, ", "))[1]")
        super().visit_Extends(node, frame)

    def leave_frame(self, frame: Frame, with_python_scope: bool = False) -> None:
        super().leave_frame(frame, with_python_scope)
        if frame.rootlevel and self._has_extends:
            self.writeline(f"if _extends: {GLOBAL}.including({self._frame}, *_extends)")

    @contextmanager
    def _including(self, node: nodes.Include | nodes.Import | nodes.FromImport) -> Iterator[None]:
        site = self._site("include", "include", node, "tag")
        self._wrap(node.template, f"{GLOBAL}.including({self._frame}, {site}, ", ")")
        yield
        self.writeline(f"{GLOBAL}.called()")

    def visit_Include(self, node: nodes.Include, frame: Frame) -> None:
        with self._including(node):
            super().visit_Include(node, frame)

    def visit_Import(self, node: nodes.Import, frame: Frame) -> None:
        with self._including(node):
            super().visit_Import(node, frame)

    def visit_FromImport(self, node: nodes.FromImport, frame: Frame) -> None:
        with self._including(node):
            super().visit_FromImport(node, frame)

    # Expressions.

    @contextmanager
    def _following(self, node: nodes.Node, frame: Frame) -> Iterator[None]:
        operation = _operation(node)
        if operation is None:
            yield
            return
        names = []
        for index, operand in enumerate(operation.operands):
            if operand is None:
                names.append(f"{GLOBAL}.buffered()" if isinstance(node, nodes.Filter) else "None")
            elif operation.is_iterated(index):
                names.append(self._name("_t"))
                self._wrap(operand, f"({names[-1]} := {GLOBAL}.items(", ")).passed")
            else:
                names.append(self._keep(operand))
        options = ", ".join(f"{key!r}: {self._keep(it)}" for key, it in operation.options.items() if it)
        self.write(f"{GLOBAL}.follow(")
        yield
        is_folded = _was_folded((_operation(node) or operation).operands)
        names += [f"**{{{options}}}"] if options else []
        self.write(")" if is_folded else f", {operation.rule!r}, {', '.join(names)})")

    def visit_Add(self, node: nodes.BinExpr, frame: Frame) -> None:
        with self._following(node, frame):
            super().visit_Add(node, frame)

    def visit_Getitem(self, node: nodes.Getitem, frame: Frame) -> None:
        with self._following(node, frame):
            super().visit_Getitem(node, frame)

    def visit_Filter(self, node: nodes.Filter, frame: Frame) -> None:
        with self._following(node, frame):
            super().visit_Filter(node, frame)

    def visit_Test(self, node: nodes.Test, frame: Frame) -> None:
        if node.name == "sameas":
            for operand in (node.node, *node.args):
                self._wrap(operand, f"{GLOBAL}.original(", ")")
        super().visit_Test(node, frame)

    def visit_CallBlock(self, node: nodes.CallBlock, frame: Frame) -> None:
        outer, self._call_block = self._call_block, node
        super().visit_CallBlock(node, frame)
        self._call_block = outer

    def visit_Call(self, node: nodes.Call, frame: Frame, forward_caller: bool = False) -> None:
        with self._following(node, frame):
            self.write(f"{GLOBAL}.called(")
            super().visit_Call(node, frame, forward_caller=forward_caller)
            self.write(")")

    def signature(
        self,
        node: nodes.Call | nodes.Filter | nodes.Test,
        frame: Frame,
        extra_kwargs: Mapping[str, Any] | None = None,
    ) -> None:
        super().signature(node, frame, extra_kwargs)
        if isinstance(node, nodes.Call):
            block = self._call_block if self._call_block and self._call_block.call is node else None
            site = self._site("macro", "", block or node, "block" if block else "node")
            self.write(f", **{GLOBAL}.calling({self._frame}, {site})")

    def _constant(self, value: Any) -> str:
        """The code of a folded constant, in which each string has its pieces."""
        if not _has_traced_text(value):
            return repr(value)
        if isinstance(value, str):
            return self._literal("literal", value, known(value) or [], repr(value))
        if isinstance(value, dict):
            return "{" + "".join(f"{self._constant(k)}: {self._constant(v)}, " for k, v in value.items()) + "}"
        items = "".join(f"{self._constant(item)}, " for item in value)
        return f"[{items}]" if isinstance(value, list) else f"({items})"

    def _write_literal(self, text: str, pieces: Pieces | None) -> str:
        """Begins a string that has these pieces, and returns what ends it."""
        if not pieces:
            return ""
        self.write(self._literal("literal", text, pieces, "")[:-1])
        return ")"

    def visit_Const(self, node: nodes.Const, frame: Frame) -> None:
        value = node.value
        if isinstance(value, str):
            ending = self._write_literal(value, known(value) or self._literals.pieces(value, node.lineno))
        elif _has_traced_text(value) and super().visit_Const == CodeGenerator.visit_Const.__get__(self):
            return self.write(self._constant(value))
        else:
            ending = ""
        super().visit_Const(node, frame)
        self.write(ending)

    def visit_TemplateData(self, node: nodes.TemplateData, frame: Frame) -> None:
        ending = self._write_literal(node.data, self._literals.pieces(node.data, node.lineno))
        super().visit_TemplateData(node, frame)
        self.write(ending)

    # Output.

    def _is_pure(self, node: nodes.Node) -> bool:
        """Whether folding an expression a second time runs only Jinja's own code."""
        for part in (node, *node.find_all((nodes.Filter, nodes.Test))):
            if isinstance(part, (nodes.Filter, nodes.Test)):
                table = self.environment.filters if isinstance(part, nodes.Filter) else self.environment.tests
                if not getattr(table.get(part.name), "__module__", "").startswith(("jinja2.", "markupsafe")):
                    return False
        return True

    def _output_child_to_const(self, node: nodes.Expr, frame: Frame, finalize: Any) -> str:
        constant = super()._output_child_to_const(node, frame, finalize)
        text, pieces = str(constant), None
        if isinstance(node, nodes.TemplateData):
            pieces = self._literals.pieces(text, node.lineno)
        elif self._is_pure(node):
            # The environment is shared, and the rest is copied, since folding changes a tree.
            twin = copy.deepcopy(node, {id(self.environment): self.environment})
            value = getattr(self._folder.visit(twin, frame.eval_ctx), "value", None)
            pieces = known(follow(text, "escape", value) if text != value else value)
        site = self._new_site("variable", "", node, "tag")
        pieces = pieces or [(len(text), None, 0, None, None)]
        self._constants.append([(it[0], it[1] or site, *it[2:]) for it in pieces if it[0]])
        return constant

    def _output_const_repr(self, group: Iterable[Any]) -> str:
        group = list(group)
        pieces = [piece for constant in self._constants[: len(group)] for piece in constant]
        del self._constants[: len(group)]
        return self._literal("text", "".join(map(str, group)), pieces, super()._output_const_repr(group))

    def _holder(self, node: nodes.Expr, frame: Frame) -> str:
        """The container and the key that a printed value is taken from, as further arguments."""
        if isinstance(node, nodes.Getattr):
            return f", {self._keep(node.node)}, {node.attr!r}"
        if isinstance(node, nodes.Getitem) and not isinstance(node.arg, nodes.Slice):
            return f", {self._keep(node.node)}, {self._keep(node.arg)}"
        if not isinstance(node, nodes.Name):
            return ""
        if node.name not in self._loop_variables:
            return f", context, {node.name!r}"
        _, container, key = self._loop_variables[node.name]
        return f", {container}, {frame.symbols.find_ref(key) if key else None}"

    def _output_child_pre(self, node: nodes.Expr, frame: Frame, finalize: Any) -> None:
        self.write(f"{GLOBAL}.printed({self._frame}, {self._site('variable', '', node, 'tag')}, ")
        self._endings += (f", {self._keep(node)}", self._holder(node, frame))
        super()._output_child_pre(node, frame, finalize)

    def _output_child_post(self, node: nodes.Expr, frame: Frame, finalize: Any) -> None:
        super()._output_child_post(node, frame, finalize)
        holder = self._endings.pop()
        self.write(self._endings.pop() + ("" if _was_folded(node.iter_child_nodes()) else holder) + ")")

    def start_write(self, frame: Frame, node: nodes.Node | None = None) -> None:
        """With a node, this prints a `call` block, a `filter` block or a recursive loop."""
        super().start_write(frame, node)
        self._endings.append("")
        if node is not None:
            name, kind = self._name("_t"), type(node).__name__.removesuffix("Block").lower()
            self.write(f"{GLOBAL}.printed({self._frame}, {self._site('block', kind, node, 'block')}, ({name} := ")
            self._endings[-1] = f"), {name})"

    def end_write(self, frame: Frame) -> None:
        self.write(self._endings.pop())
        super().end_write(frame)


@cache
def traced(generator: Any) -> type[CodeGenerator]:
    return type(generator.__name__, (_Tracing, generator), {})
