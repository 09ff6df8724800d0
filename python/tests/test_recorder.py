"""Many tests draw a recording, with `[a copy]` and `<computed text>`."""

import asyncio
import json
import pickle
from pathlib import Path

import jinja2
import jsonschema
import pytest
import yaml
from checking import check
from jinja2.nativetypes import NativeEnvironment
from jinja2.sandbox import SandboxedEnvironment

from spantrail_jinja import NotTraced, UnsupportedJinja, environment, install, load, origins, record, write

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/recordings.schema.json").read_text())


def recorded(source, variables=None, files=None, kind=jinja2.Environment, **options):
    def render(prepare):
        loader = jinja2.DictLoader({"main": source, **(files or {})})
        return prepare(kind(loader=loader, **options)).get_template("main").render(variables or {})

    text = render(install)
    assert text == render(lambda plain: plain)
    recording = record(text)
    check(recording, text)
    jsonschema.validate(recording, SCHEMA)
    return recording


def chain(recording, index):
    while index is not None:
        frame = recording["frames"][index]
        yield f"{frame['kind']} {frame['name']}"
        index = frame.get("parent")


def frames_of(recording, text):
    piece = next(piece for piece in recording["pieces"] if piece["text"] == text)
    trail = [name for index in [piece.get("frame"), *piece.get("via", [])] for name in chain(recording, index)]
    return list(dict.fromkeys(trail))


def drawn(recording):
    return "".join(f"[{it['text']}]" if "from" in it else f"<{it['text']}>" for it in recording["pieces"])


def place(recording, text):
    """Where a piece was typed, or else the text of the call that made it."""
    piece = next(piece for piece in recording["pieces"] if piece["text"] == text)
    if "from" not in piece:
        source, start, end = recording["frames"][piece["frame"]]["call"]
        return recording["sources"][source]["text"][start:end]
    source, offset = recording["sources"][piece["from"][0]], piece["from"][1]
    before = source["text"][:offset].split("\n")
    return f"{Path(source['path']).name}:{len(before)}:{len(before[-1]) + 1}"


@pytest.mark.parametrize("is_folded", [False, True])
@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("A ~ '-' ~ 1", "[ ab ][-]<1>"),
        ("A + 'c'", "[ ab ][c]"),
        ("[A, 'c']|join(',')", "[ ab ][,][c]"),
        ("[A, 'c']|map('string')|join(d=',')", "[ ab ][,][c]"),
        ("[{'k': A}, {'k': 'c'}]|join('+', attribute='k')", "[ ab ][+][c]"),
        ("','.join([A, 'c'])", "[ ab ][,][c]"),
        ("A|trim", "[ab]"),
        ("A[2:]", "[b ]"),
        ("A[-3:-1]", "[ab]"),
        ("A[::-1]", "< ba >"),
        ("(A ~ '\\nc')|indent(2)", "[ ab ]<\n><  >[c]"),
        ("A|replace('a', 'xy')", "[ ][xy][b ]"),
        ("A.split('a')[1]", "[b ]"),
        ("A|upper", "< AB >"),
        ("none|default(A, true)", "[ ab ]"),
        ("[A]|tojson", '<[">[ ab ]<"]>'),
    ],
)
def test_text_is_followed_through_an_expression(expression, expected, is_folded):
    source = "{% set A = ' ab ' %}{{ " + expression.replace("A", "' ab '" if is_folded else "A") + " }}"
    # Folding consumes a generator before anything can note its items.
    if not (is_folded and "map" in expression):
        assert drawn(recorded(source)) == expected


def test_what_folding_adds_to_a_literal_is_shown_at_the_tag():
    source = "{{ ['lit'|indent(2, true), word]|join }}"
    recording = recorded(source, {"word": ""})
    assert (drawn(recording), place(recording, "  ")) == ("<  >[lit]", source)


def test_equal_characters_keep_their_own_places():
    recording = recorded("{% set a = 'x' %}{% set b = 'x' %}{{ b }}{{ a }}{{ given }}", {"given": "x"})
    assert [piece.get("from") for piece in recording["pieces"]] == [[0, 29], [0, 12], None]


def test_each_construct_is_a_frame():
    files = {
        "base": "{% block b %}base{% endblock %}",
        "lib": "{% set v = 'value' %}{% macro m() %}body{{ caller() }}{% endmacro %}",
        "part": "part",
    }
    recording = recorded(
        "{% extends 'base' %}{% import 'lib' as lib %}{% block b %}{{ super() }}"
        "{% for a in 'a' %}{% include 'part' %}{% endfor %}{% set s %}kept{% endset %}{{ s }}{{ lib.v }}"
        "{% call lib.m() %}argument{% endcall %}{{ 1 + a|default(1) }}{% endblock %}",
        files=files,
    )
    outer = ["block b", "include base"]
    assert frames_of(recording, "base") == outer
    assert len(list(chain(recording, recording["pieces"][0]["frame"]))) == 3
    assert frames_of(recording, "part") == ["include part", "loop for", *outer]
    assert frames_of(recording, "kept") == ["block s", *outer, "variable s"]
    assert frames_of(recording, "value") == ["include lib", "variable lib.v", *outer]
    assert frames_of(recording, "body") == ["macro m", *outer]
    assert frames_of(recording, "argument") == [*outer, "variable caller()", "macro m"]
    assert place(recording, "2") == "{{ 1 + a|default(1) }}"


def test_a_cached_import_has_the_frame_of_this_render():
    files = {"lib": "{% set v = 'value' %}text", "a": "{% import 'lib' as l %}"}
    files["b"] = "\n{% from 'lib' import v %}{{ v }}{% include 'lib' without context %}"
    traced = install(jinja2.Environment(loader=jinja2.DictLoader(files)))
    traced.get_template("a").render()
    recording = record(traced.get_template("b").render())
    assert drawn(recording) == "[\n][value][text]"
    assert [source["path"] for source in recording["sources"]] == ["<b>", "<lib>"]


def test_autoescape_is_followed():
    source = "{% macro m(x) %}<{{ x ~ '&' }}{% endmacro %}{{ m('a<b') }}{{ '>'|safe }}"
    assert drawn(recorded(source, autoescape=True)) == "[<][a]<&lt;>[b]<&amp;>[>]"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_with_carriage_returns_keeps_its_places(tmp_path, newline):
    (tmp_path / "a.j2").write_bytes("é\r\n{% if 1 -%}\r\n  two\r\n{%- endif %}".encode())
    traced = install(jinja2.Environment(loader=jinja2.FileSystemLoader(tmp_path), newline_sequence=newline))
    text = traced.get_template("a.j2").render()
    check(record(text), text)
    assert place(record(text), "two") == "a.j2:3:3"


VARIABLES = """\
base: &base {small: 3}
name: 'it''s'
flag: yes
ports: [80, 8443]
merged:
  <<: *base
text: |
  one
  two
"""


@pytest.mark.parametrize(
    ("source", "text", "expected"),
    [
        ("{{ name }}", "s", "v.yml:2:12"),
        ("{{ flag }}", "True", "yes"),
        ("{{ merged.small }}", "3", "v.yml:1:21"),
        ("{{ ports[-2] }}", "80", "v.yml:4:9"),
        ("{% for p in ports %}{{ p }}{% endfor %}", "80", "v.yml:4:9"),
        ("{{ 'x' ~ ports[1] }}", "8443", "v.yml:4:13"),
        ("{% for k, v in base.items() %}{{ k }}{{ v }}{% endfor %}", "small", "v.yml:1:14"),
        ("{% for k, v in base|dictsort %}{{ v }}{% endfor %}", "3", "v.yml:1:21"),
        ("{{ text }}", "two", "v.yml:9:3"),
        ("{% set flag = true %}{{ flag }}", "True", "{{ flag }}"),
        ("{% for p in ports %}{% set p = 80 %}{{ p }}{% endfor %}", "80", "{{ p }}"),
        ("{% for k, v in {'a': 1}|dictsort %}{{ v }}{% endfor %}", "1", "{{ v }}"),
    ],
)
def test_a_value_is_spelled_in_its_yaml_file(tmp_path, source, text, expected):
    (tmp_path / "v.yml").write_text(VARIABLES)
    assert load(tmp_path / "v.yml") == yaml.safe_load(VARIABLES)
    assert place(recorded(source, load(tmp_path / "v.yml")), text) == expected


def test_a_value_is_spelled_in_its_json_file(tmp_path):
    (tmp_path / "v.json").write_text('{"a": [null, "x\\ud83d\\ude00y"], "n": 1.5}')
    recording = recorded("{{ a[1] }}{{ n }}{{ a[0] }}", load(tmp_path / "v.json"))
    assert drawn(recording) == "[x]<😀>[y][1.5]<None>"
    assert (place(recording, "y"), place(recording, "None")) == ("v.json:1:28", "null")


def test_foreign_code_sees_plain_values(tmp_path):
    (tmp_path / "v.yml").write_text(VARIABLES)
    variables = {"all": load(tmp_path / "v.yml"), "dump": yaml.dump, "type": type}
    source = "{% set s %}a{% endset %}{{ dump([all, s, 'b' ~ s]) }}{{ type(s) }}{{ s is sameas 'a' }}"
    assert "python" not in drawn(recorded(source, variables))


def test_a_foreign_filter_runs_as_often_as_without_the_recorder():
    def render(prepare):
        calls, own = [], prepare(jinja2.Environment())
        own.filters["count"] = own.filters["trim"] = lambda *_: calls.append(0) or f"n{len(calls)}"
        return own.from_string("{% for a in 'ab' %}{{ 'x'|count }}{{ a|trim ~ 'y'|count }}{% endfor %}").render()

    assert render(install) == render(lambda plain: plain)
    assert drawn(record(render(install))).count("[") == 0


def test_other_kinds_of_environment_are_traced():
    source = "{% macro m(x) %}a{{ x }}{% endmacro %}{{ m('b') }} c"
    for options in [{"kind": SandboxedEnvironment}, {"enable_async": True}, {"optimized": False}]:
        assert drawn(recorded(source, **options)) == "[a][b][ c]"
    assert drawn(recorded(source, kind=NativeEnvironment)) == "[a][b][ c]"
    traced = install(jinja2.Environment())
    for twin in [traced.overlay(trim_blocks=True), pickle.loads(pickle.dumps(traced))]:
        assert drawn(record("".join(twin.from_string(source).generate()))) == "[a][b][ c]"


def test_renders_that_take_turns_keep_their_frames():
    template = install(jinja2.Environment(enable_async=True)).from_string(
        "{% macro m(x) %}{{ pause(0) or '' }}{{ x }}{% endmacro %}{% for a in 'a' %}{{ m('b') }}{% endfor %}"
    )

    async def both():
        return await asyncio.gather(*(template.render_async(pause=asyncio.sleep) for _ in range(2)))

    for text in asyncio.run(both()):
        assert frames_of(record(text), "b") == ["loop for", "variable x", "macro m"]


@pytest.mark.parametrize(
    "source",
    [
        "{{ b }}",
        "{{ b ~ n }}",
        "{{ b ~ b|upper }}{{ '' }}",
        "{% filter indent(2, true) %}a{% endfilter %}",
        "{% macro m() %}a\nb{% endmacro %}{% if n %}{{ m()|indent(4) }}{% endif %}",
    ],
)
def test_a_stream_of_one_part_is_recorded_as_its_render_is(tmp_path, source):
    (tmp_path / "v.yml").write_text("b: beta\nn: 5\n")
    variables = load(tmp_path / "v.yml")
    template = install(jinja2.Environment()).from_string(source)
    assert record("".join(template.generate(variables))) == record(template.render(variables))


def test_a_text_that_was_not_traced_is_refused(tmp_path):
    plain = jinja2.Environment(
        loader=jinja2.DictLoader({"a": "text"}), bytecode_cache=jinja2.FileSystemBytecodeCache(str(tmp_path))
    )
    with pytest.raises(NotTraced):
        write(plain.get_template("a").render(), tmp_path / "a")
    assert not (tmp_path / "a").exists()
    # Neither cache hides the template from the recorder.
    write(install(plain).get_template("a").render(), tmp_path / "a")
    assert json.loads((tmp_path / "a.map").read_text())["file"] == "a"
    with pytest.raises(NotTraced):
        record(plain.get_template("a").render() + " more")


def test_a_jinja_that_does_not_fit_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(environment, "_checked_misfit", environment._misfit)
    monkeypatch.delattr(jinja2.compiler.CodeGenerator, "_output_child_pre")
    with pytest.raises(UnsupportedJinja, match=f"Jinja2 {jinja2.__version__} .*_output_child_pre"):
        install(jinja2.Environment())


def test_the_table_drops_what_nobody_holds():
    template = install(jinja2.Environment()).from_string("{{ 'a' ~ big }}")
    kept = template.render(big="b")
    for _ in range(1000):
        template.render(big="b" * 100_000)
    assert sum(len(it.value) for it in origins.TABLE.entries.values() if isinstance(it.value, str)) < 20 << 20
    assert drawn(record(kept)) == "[a]<b>"
