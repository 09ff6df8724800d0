//! The template engine of `examples/jinja`, against Jinja2 and a JSON parser.

use std::cell::RefCell;
use std::io::Seek;
use std::path::Path;
use std::process::Command;

use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Limit, Limits};
use spantrail::provenance::{Expanded, FrameKind, PieceKind};
use spantrail::source::{DiskLoader, Loader, MemoryLoader, Source};

use crate::support::{self, jinja_programs};
use crate::templates::{INVALID_JSON, check_json, render, tokens};

type Files = Vec<(String, String)>;

/// Renders the first file, and checks its JSON.
fn run(files: &Files, limits: &Limits) -> (Expanded, Vec<Diagnostic>) {
    let source = Source::new(&*files[0].0, &*files[0].1);
    let (text, mut diagnostics) = render(&MemoryLoader::new(files.clone()), &source, limits);
    text.verify().unwrap();
    if diagnostics.is_empty() {
        diagnostics.extend(check_json(&source, &text));
    }
    (text, diagnostics)
}

fn only_error(fixture: &str, limits: &Limits) -> Diagnostic {
    let (text, mut diagnostics) = run(&support::files(fixture, "a.json.j2"), limits);
    assert_eq!(diagnostics.len(), 1, "{fixture} gave {}", text.text());
    diagnostics.remove(0)
}

fn place(error: &Diagnostic) -> String {
    error.span().map(|span| format!("{span} {}", span.text())).unwrap()
}

fn frames(error: &Diagnostic) -> Vec<(FrameKind, &str)> {
    error.frames().iter().map(|frame| (frame.kind(), frame.name())).collect()
}

/// Jinja2's text for each program, or none where it fails.
fn jinja2(programs: &[Files]) -> Vec<Option<String>> {
    const SCRIPT: &str = "
import jinja2, json, sys
def render(files):
    try:
        return jinja2.Environment(loader=jinja2.DictLoader(dict(files))).get_template(files[0][0]).render()
    except Exception:
        return None
json.dump([render(files) for files in json.load(sys.stdin.buffer)], sys.stdout)";
    let mut input = tempfile::tempfile().unwrap();
    serde_json::to_writer(std::io::BufWriter::new(&input), programs).unwrap();
    input.rewind().unwrap();
    let output = Command::new("/usr/bin/python3").args(["-c", SCRIPT]).stdin(input).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs python3-jinja2"]
fn generated_programs_render_as_in_jinja2() {
    let programs = RefCell::new(Vec::new());
    support::for_all(600, |bytes| programs.borrow_mut().push(jinja_programs::program(bytes)));
    let programs = programs.into_inner();
    let (mut equal, mut with_includes, mut refusals) = (0, 0, Vec::new());
    for (files, expected) in programs.iter().zip(jinja2(&programs)) {
        let (text, diagnostics) = run(files, &Limits::new());
        match diagnostics.first() {
            None => {
                assert_eq!(Some(text.text()), expected.as_deref(), "{files:#?}");
                equal += 1;
                with_includes +=
                    usize::from(text.expansions().any(|frame| frame.kind() == FrameKind::Include));
            }
            Some(error) if error.code() == "JE0002" => refusals.push(error.message().to_owned()),
            Some(error) => assert_eq!(expected, None, "{error} in {files:#?}"),
        }
    }
    let counts = format!("{equal} equal, {with_includes} of them with includes; {} refused", refusals.len());
    println!("{counts}");
    assert!(equal * 100 >= programs.len() * 93 && with_includes * 5 >= equal, "{counts}: {refusals:#?}");
}

#[test]
fn each_token_of_a_generated_program_has_an_exact_place() {
    support::for_all(100, |bytes| {
        let (text, _) = run(&jinja_programs::program(bytes), &Limits::new());
        for token in tokens(text.text()) {
            let first = token.start..text.text().ceil_char_boundary(token.start + 1);
            let location = text.resolve(text.range(first.clone())).unwrap();
            assert!(!location.is_approximate());
            if location.kind() != PieceKind::Synthesized {
                assert_eq!(location.spelling().unwrap().text(), &text.text()[first]);
            }
        }
    });
}

#[test]
fn an_error_in_a_loop_is_shown_in_its_body() {
    let error = only_error("[\n{% for n in [1, 2] %}\n  {\"n\"= {{ n }}},\n{% endfor %}\n0]", &Limits::new());
    assert_eq!((error.code(), &*place(&error)), ("JE0004", "a.json.j2:3:7 ="));
    assert_eq!(frames(&error), [(FrameKind::Loop, "for")]);
    assert!(error.frames()[0].call().text().starts_with("{% for n in [1, 2] %}"));

    let error = only_error("[{% for n in [1, 2] %}{{ n }},\n{% endfor %}]", &Limits::new());
    assert_eq!(place(&error), "a.json.j2:1:30 ,");
}

#[test]
fn an_error_in_an_included_macro_has_all_its_frames() {
    let error = only_error(
        "[{% for n in [1, 2] %}{% include 'row.j2' %}{% endfor %}]
//- row.j2
{% macro pair(key) %}{\"{{ key }}\"; 0}{% endmacro %}
{{ pair(n) }}",
        &Limits::new(),
    );
    assert_eq!(place(&error), "row.j2:2:4 pair(n)");
    assert_eq!(error.spelling().unwrap().to_string(), "row.j2:1:34");
    let expected = [(FrameKind::Macro, "pair"), (FrameKind::Include, "row.j2"), (FrameKind::Loop, "for")];
    assert_eq!(frames(&error), expected);
}

#[test]
fn a_value_is_shown_where_it_was_typed() {
    let error = only_error(
        "{% set sizes = ['1', 'oops'] %}
{% macro list(items) %}[{{ '0, ' ~ items|join(', ') }}]{% endmacro %}
{% for all in [sizes] %}{% include 'use.j2' %}{% endfor %}
//- use.j2
{{ list(items=all) }}",
        &Limits::new(),
    );
    assert_eq!(place(&error), "a.json.j2:1:23 oops");
    let kinds: Vec<FrameKind> = error.frames().iter().map(|frame| frame.kind()).collect();
    assert_eq!(kinds, [FrameKind::Variable, FrameKind::Macro, FrameKind::Include, FrameKind::Loop]);
}

#[test]
fn the_samples_boolean_is_shown_where_it_is_printed() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/jinja/services.json.j2");
    let source = DiskLoader.load(&path, usize::MAX).unwrap();
    let (text, diagnostics) = render(&DiskLoader, &source, &Limits::new());
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    let error = check_json(&source, &text).unwrap();
    assert_eq!(error.code(), INVALID_JSON.as_str());
    assert_eq!(error.frames()[0].call().text(), "{{ value }}");

    assert_eq!(place(&only_error("[{{ 1 < 2 }}]", &Limits::new())), "a.json.j2:1:2 {{ 1 < 2 }}");
}

#[test]
fn the_rest_of_jinja_is_refused_where_it_stands() {
    for (template, code, shown) in [
        ("{% if false %}{% extends 'b' %}{% endif %}", "JE0002", "extends"),
        ("{{ 4 / 2 }}", "JE0002", "/"),
        ("{{ 1.0 }}", "JE0002", "1.0"),
        ("{{ [1] }}", "JE0002", "{{ [1] }}"),
        ("{{ 'a'|tojson }}", "JE0002", "tojson"),
        (r"{{ 'a\/' }}", "JE0002", r"'a\/'"),
        ("{% macro m(a, a) %}{% endmacro %}", "JE0002", "a"),
        ("{{ m(a=1, a=2) if false }}", "JE0002", "a"),
        ("{{ m((a)=1) }}", "JE0002", "="),
        ("{% macro m(caller) %}{% endmacro %}", "JE0002", "caller"),
        ("{% macro true() %}{% endmacro %}", "JE0002", "true"),
        ("{% set range = 1 %}", "JE0002", "="),
        ("{% raw +%}{% endraw %}", "JE0002", "raw"),
        ("{% for a, in [[1]] %}{% endfor %}", "JE0002", "in"),
        ("{{ 1 is odd is defined }}", "JE0002", "is"),
        ("{{ 1__0 }}", "JE0002", "1__0"),
        ("{{ 9223372036854775807 + 1 }}", "JE0002", "9223372036854775807 + 1"),
        ("{{ {'items': 1}.items }}", "JE0002", "{'items': 1}.items"),
        ("{{ namespace() }}", "JE0002", "namespace()"),
        ("{% include 'b' without context %}", "JE0002", "context"),
        ("{% include '../b' %}", "JE0002", "{% include '../b' %}"),
        ("{% for a in 'a' %}{% include 'b' %}{% endfor %}\n//- b\n{{ loop.index }}", "JE0002", "loop.index"),
        (
            "{% set x = 1 %}{% include 'b' %}\n//- b\n{% for a in 'a' %}{{ x }}{% endfor %}{% set x = 2 %}",
            "JE0002",
            "x",
        ),
        ("{{ 1 // 0 }}", "JE0003", "1 // 0"),
        ("{{ a.b }}", "JE0003", "a.b"),
        ("{% macro m(a) %}{% endmacro %}{{ m(1, a=2) }}", "JE0003", "2"),
        ("{{ é }}", "JE0001", "é"),
    ] {
        let error = only_error(template, &Limits::new());
        assert_eq!((error.code(), error.span().unwrap().text()), (code, shown), "{template}");
    }
}

#[test]
fn recursion_output_and_work_are_bounded() {
    let limits = Limits::new().with(Limit::Output, 10_000).with(Limit::Work, 1_000_000);
    for (template, limit) in [
        ("{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}", "nesting"),
        ("{% include 'a.json.j2' %}", "nesting"),
        (&format!("{{{{ {}1 }}}}", "not ".repeat(50_000)), "nesting"),
        (&format!("{{% if a %}}{}{{% endif %}}", "{% elif a %}".repeat(50_000)), "nesting"),
        ("{% macro m(s) %}{{ m(s ~ s) }}{% endmacro %}{{ m('a') }}", "output"),
        ("{% for a in range(999999999999) %}{% endfor %}", "work"),
        ("{% for a in range(999) %}{% for b in range(999) %}{% endfor %}{% endfor %}", "work"),
    ] {
        let error = only_error(template, &limits);
        assert!(error.message().starts_with(&format!("reached the {limit} limit")), "{error}");
    }
}
