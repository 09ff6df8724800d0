//! What `docs/macros.md` promises to a host, on a language of lines.

use spantrail::diagnostic::{Draft, Suggestion, SuggestionKind, codes};
use spantrail::expand::{Expander, Host, Limit, Limits, Macro, Macros, Site, Token, Tokens};
use spantrail::interop::{import_source_maps, source_map};
use spantrail::provenance::{Expanded, FrameKind, Round};
use spantrail::render::Terminal;
use spantrail::source::{MemoryLoader, Source};

use crate::sql::Sql;

/// SQL's words and calls, where `;` starts a comment.
#[derive(Default)]
struct Ini {
    imported: Macros,
}

impl Host for Ini {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        let blank = |line: &str| {
            let code = line.split(';').next().unwrap();
            code.to_owned() + &" ".repeat(line.len() - code.len())
        };
        Sql.lex(&text.split_inclusive('\n').map(blank).collect::<String>(), tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        Sql.find(tokens, context, sites);
    }

    fn lookup(&mut self, name: Tokens<'_>, _context: u32, defined: &Macros) -> Option<Macro> {
        defined.get(0, name.as_str()).or(self.imported.get(0, name.as_str())).cloned()
    }
}

#[test]
fn an_imported_macro_repeats_lines() {
    let rules = "macro keys {\n() => { none = $$ };\n($($key:ident)*) => { $($key = 0\n)* }\n}";
    let library = Expander::new().expand(&mut Ini::default(), &Source::new("library.ini", rules));
    let host = &mut Ini { imported: library.macros().clone() };
    let output = Expander::new().expand(host, &Source::new("a.ini", "keys!(a b)keys!()"));
    assert_eq!([library.diagnostics(), output.diagnostics()], [[], []]);
    let text = output.expanded();
    assert_eq!(text.text().split('\n').map(str::trim).collect::<Vec<_>>(), ["a = 0", "b = 0", "none = $"]);
    let zero = text.resolve(text.range(4..5)).unwrap();
    assert_eq!(zero.spelling().unwrap().to_string(), "library.ini:3:32");
}

#[test]
fn a_limit_names_the_host_s_own_flag() {
    let expander = Expander::new().limits(Limits::new().with_flag(Limit::Depth, "-fmacro-depth"));
    let output = expander.expand(&mut Sql, &Source::new("a.sql", "macro m { () => { m!() } } m!()"));
    let shown = Terminal::new().render(output.diagnostics());
    assert!(shown.contains("`-fmacro-depth`") && !shown.contains("--max-depth"), "{shown}");
}

#[test]
fn a_rewrite_is_not_called_a_macro() {
    let text = Expanded::new(&Source::new("a", "x")).unwrap();
    let mut round = Round::new(&text);
    round.replace(0..1, "capitals").kind(FrameKind::Rewrite).synthesize("X");
    let text = text.then(&round.finish().unwrap()).unwrap();
    let error = Draft::new(&codes::CANCELLED, "no").at(text.resolve(text.range(0..1))).finish();
    assert!(Terminal::new().render(&[error]).contains("through the rewrite `capitals` at a:1:1"));
}

#[test]
fn a_stored_map_knows_which_calls_take_no_insertion() {
    let kinds = ["ident", "tt"].map(|fragment| {
        let source = Source::new("a.sql", format!("macro m {{ ($a:{fragment}) => {{ $a }} }} m!(name)"));
        let text = Expander::new().expand(&mut Sql, &source).expanded().clone();
        let map = source_map(&text, &MemoryLoader::default(), "m".as_ref(), None);
        let loader = MemoryLoader::new([("a.sql", source.text()), ("m", &map)]);
        let read = import_source_maps(&["m"], &loader, &Limits::new()).unwrap()[0].text().clone();
        let name = text.text().find("name").unwrap();
        [text, read].map(|text| {
            Suggestion::fix("end it", 1.0).insert_after(&text, text.range(name..name + 4), ";").kind()
        })
    });
    assert_eq!(kinds, [[SuggestionKind::Hint; 2], [SuggestionKind::Fix; 2]]);
}

#[test]
fn edits_that_overlap_make_a_hint() {
    let source = Source::new("a", "abcd");
    let kind = |second| {
        let first = Suggestion::fix("change", 1.0).replace_span(source.span(1..3).unwrap(), "x");
        first.replace_span(source.span(second).unwrap(), "y").kind()
    };
    assert_eq!([1..1, 3..4].map(kind), [SuggestionKind::Fix; 2]);
    assert_eq!([2..2, 0..2].map(kind), [SuggestionKind::Hint; 2]);
}

/// Each error's reason, and the text after its first fix.
fn cures(text: &str) -> Vec<(String, Option<String>)> {
    let output = Expander::new().expand(&mut Sql, &Source::new("a.sql", text));
    let cure = |error: &spantrail::diagnostic::Diagnostic| {
        let mut patches = spantrail::diagnostic::Patches::new();
        error.suggestions().iter().take(1).for_each(|fix| _ = patches.add(fix));
        (error.why()[0].message().to_owned(), patches.iter().next().map(|patch| patch.text()))
    };
    output.diagnostics().iter().map(cure).collect()
}

#[test]
fn each_slip_in_a_definition_has_one_error_a_reason_of_its_own_and_a_cure_that_works() {
    let slips = [
        ("() => { a }, (b) => { b }", true),
        ("() { a }", true),
        ("() = { a }", true),
        ("($x:expression) => { $x }", true),
        ("($x) => { $x }", true),
        ("($($x:tt),) => { }", true),
        ("($($x:tt)*) => { $x }", true),
        ("($name:tt) => { $nmae }", true),
        ("", false),
        ("a => { }", false),
        ("() => a", false),
        ("($x:tt $x:tt) => { }", false),
        ("($x:tt) => { $($x)* }", false),
        ("($($x:tt),?) => { }", false),
        ("($()*) => { }", false),
        ("($ 1) => { }", false),
        ("() => { ${upper(a)} }", false),
        ("() => { ${concat()} }", false),
    ];
    let mut reasons = std::collections::HashSet::new();
    for (rules, has_cure) in slips {
        let [(reason, cured)] = &cures(&format!("macro m {{ {rules} }}"))[..] else { panic!("{rules}") };
        assert_eq!(cured.as_ref().map(|text| cures(text).len()), has_cure.then_some(0), "{rules}");
        reasons.insert(reason.clone());
    }
    assert_eq!(reasons.len(), slips.len() - 1, "only the two slips with `=>` share one");
}

#[test]
fn a_call_that_is_one_token_off_is_told_which() {
    let rules = "macro m { ($a:ident, $b:ident as $c:ident) => { } } ";
    for call in ["m!(a b as c)", "m!(a, b c)", "m!(a; b as c)", "m!(a, b as c,)", "m!(a, b sa c)"] {
        assert_eq!(cures(&format!("{rules}{call}"))[0].1, Some(format!("{rules}m!(a, b as c)")), "{call}");
    }
    assert_eq!(cures(&format!("{rules}m!(a)"))[0].1, None);
}

#[test]
fn two_labels_in_one_body_each_show_their_own_place() {
    let output =
        Expander::new().expand(&mut Sql, &Source::new("a.sql", "macro m { () => { x y } }\nm!() m!()"));
    let text = output.expanded();
    let at = |offset: Option<usize>| text.resolve(text.range(offset.unwrap()..offset.unwrap() + 1));
    let draft = Draft::new(&codes::EXTERNAL_ERROR, "twice").at(at(text.text().find('y')));
    let error = draft
        .related("same call", at(text.text().find('x')))
        .related("other call", at(text.text().rfind('x')))
        .finish();
    let places: Vec<String> = error.related().iter().map(|note| note.span().unwrap().to_string()).collect();
    assert_eq!(places, ["a.sql:1:19", "a.sql:2:6"]);
}
