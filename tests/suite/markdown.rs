//! `examples/markdown`, beside the real mdBook and rustc.

use std::path::Path;

use spantrail::provenance::{Expanded, FrameKind};

use crate::c_corpora::{corpus, published_crates};
use crate::markdown_example::{fence, include};
use crate::support::choices::Choices;
use crate::support::for_all;
use crate::support::tool::{Sandbox, finish};

fn chapter(path: &Path) -> Expanded {
    let mut diagnostics = Vec::new();
    let text = include::chapter(path, &mut diagnostics).unwrap();
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    text
}

/// Checks the words of each fence's program, and counts them. Only the wrapper was typed nowhere.
fn assert_words_resolve_to_themselves(chapter: &Expanded) -> usize {
    let (word, mut count) = (regex::Regex::new(r"\w+").unwrap(), 0);
    for (_, code) in fence::fences(chapter).unwrap() {
        let program = fence::program(&code).unwrap();
        program.verify().unwrap();
        let mut inserted = Vec::new();
        for word in word.find_iter(program.text()) {
            let location = program.resolve(program.range(word.range())).unwrap();
            if location.spelling().is_none() {
                inserted.push(word.as_str());
            } else {
                assert_eq!((location.span().text(), location.is_approximate()), (word.as_str(), false));
                count += 1;
            }
        }
        assert!(inserted.is_empty() || inserted == ["fn", "main"], "{inserted:?}");
    }
    count
}

#[test]
fn an_error_and_its_fix_land_in_the_listing() {
    let book = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/markdown/book");
    let [(info, code)] = &fence::fences(&chapter(&book.join("counting.md"))).unwrap()[..] else { panic!() };
    assert!(fence::should_compile(info));
    let [error] = &fence::check(info, fence::program(code).unwrap()).unwrap()[..] else { panic!() };
    assert!(error.span().unwrap().to_string().ends_with("total.rs:5:9"), "{error}");
    let [frame] = error.frames() else { panic!("{error:#?}") };
    assert!(frame.kind() == FrameKind::Include && frame.call().to_string().ends_with("counting.md:7:1"));
    let edit = &error.suggestions()[0].edits()[0];
    assert!(edit.span().to_string().ends_with("total.rs:3:9") && edit.replacement() == "mut ", "{edit:?}");
}

#[test]
fn a_missing_file_and_a_cycle_are_reported_at_the_link() {
    let sandbox =
        Sandbox::new([("a.md", "{{#include no.rs}}\n{{#include b.md}}"), ("b.md", "x {{#include b.md}}")]);
    let mut diagnostics = Vec::new();
    include::chapter(&sandbox.path("a.md"), &mut diagnostics).unwrap();
    let links = Vec::from_iter(diagnostics.iter().map(|it| it.span().unwrap().text()));
    assert_eq!(links, ["{{#include no.rs}}", "{{#include b.md}}"]);
}

fn link(choices: &mut Choices, files: &[&str]) -> String {
    let (kind, file) = (choices.pick(&["include", "include", "rustdoc_include"]), choices.pick(files));
    let lines =
        choices.pick(&["", ":", ":2", ":3:", "::4", ":2:5", ":5:2", ":0", ":99", ":a", ":b-c", ":none"]);
    format!("{}{{{{{}#{kind} {file}{lines} }}}}", choices.pick(&["", "", "", "\\"]), choices.pick(&["", " "]))
}

fn listing(choices: &mut Choices, nested: &[&str]) -> String {
    let lines = "// ANCHOR: a|// ANCHOR_END: a|// ANCHOR: b-c|// ANCHOR_END: b-c|let é = 1;||    go();|# use x;|#![allow(y)]";
    let (lines, end) = (Vec::from_iter(lines.split('|')), choices.pick(&["\n", "\n", "\r\n"]));
    let line = |choices: &mut Choices| match !nested.is_empty() && choices.one_in(6) {
        true => link(choices, nested),
        false => choices.pick(&lines).to_owned(),
    };
    (0..choices.below(12)).map(|_| line(choices)).collect::<Vec<_>>().join(end) + choices.pick(&[end, ""])
}

#[test]
#[ignore = "needs the corpora"]
fn the_chapters_equal_those_of_mdbook() {
    let sandbox = Sandbox::new([("book.toml", "[output.markdown]\n")]);
    let summary = std::cell::RefCell::new(Vec::new());
    for_all(200, |bytes| {
        let (choices, number) = (&mut Choices(bytes), summary.borrow().len());
        sandbox.write(&format!("src/{number}/code/inner.rs"), listing(choices, &[]));
        sandbox.write(
            &format!("src/{number}/code/outer.rs"),
            listing(choices, &["inner.rs", "../code/inner.rs"]),
        );
        let fence = |_| {
            let (indent, link) =
                (choices.pick(&["", "", "  ", "> "]), link(choices, &["code/outer.rs", "code/inner.rs"]));
            format!("Text.\n\n{indent}```rust\n{indent}{link}\n{indent}```\n")
        };
        sandbox.write(&format!("src/{number}/a.md"), String::from_iter((0..4).map(fence)));
        summary.borrow_mut().push(format!("- [A]({number}/a.md)\n"));
    });
    sandbox.write("src/SUMMARY.md", summary.borrow().concat());
    let run = finish(sandbox.program(corpus("mdbook/bin/mdbook").to_str().unwrap()).arg("build"), "");
    assert_eq!(run.code, 0, "{}", run.stderr);
    let mut words = 0;
    for number in 0..summary.borrow().len() {
        let text = chapter(&sandbox.path(&format!("src/{number}/a.md")));
        assert_eq!(text.text(), sandbox.read(&format!("book/{number}/a.md")), "{:#?}", text.sources());
        words += assert_words_resolve_to_themselves(&text);
    }
    assert!(words > 500, "{words}");
}

#[test]
#[ignore = "reads the sources of the dependencies"]
fn each_word_in_the_fences_of_published_readmes_resolves_to_itself() {
    let readmes =
        published_crates().into_iter().map(|folder| folder.join("README.md")).filter(|path| path.exists());
    let with_words = readmes.filter(|path| assert_words_resolve_to_themselves(&chapter(path)) > 0).count();
    assert!(with_words >= 50, "{with_words}");
}
