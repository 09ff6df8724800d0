//! The expander beside rust-analyzer's, on the same rules and calls.

use ra_ap_mbe::{DeclarativeMacro, MacroCallStyle};
use ra_ap_span::{Edition, SyntaxContext};
use ra_ap_syntax_bridge::parse_to_token_tree;
use ra_ap_tt::{TopSubtree, TtElement};
use spantrail::expand::Expander;
use spantrail::source::Source;

use crate::lookup::{anchor, peer_span};
use crate::measure::{Target, Unit, race, row};

#[path = "../../../examples/sql/host.rs"]
mod host;

const CALLS: usize = 2000;

fn lex(text: &str) -> TopSubtree {
    parse_to_token_tree(Edition::CURRENT, anchor(), SyntaxContext::root(Edition::CURRENT), text).unwrap()
}

/// Expands a call, and the call that its output ends with, if there is one.
fn expand(db: &dyn salsa::Database, rules: &DeclarativeMacro, arguments: &TopSubtree) -> usize {
    let result = rules.expand(db, arguments, |_| (), MacroCallStyle::FnLike, peer_span(0..1));
    assert!(result.err.is_none());
    let output = result.value.0;
    let inner = match output.iter().last() {
        Some(TtElement::Subtree(group, inside))
            if group.delimiter.kind == ra_ap_tt::DelimiterKind::Parenthesis =>
        {
            expand(db, rules, &TopSubtree::from_token_trees(group.delimiter, inside.remaining()))
        }
        _ => 0,
    };
    output.view().as_token_trees().len() + inner
}

fn compare(work: &str, rules: &str, arguments: &dyn Fn(usize) -> String, target: Target) {
    let arguments: Vec<String> = (0..CALLS).map(arguments).collect();
    let calls: String = arguments.iter().map(|arguments| format!("m!({arguments})\n")).collect();
    let source = Source::new("main", format!("macro m {{ {rules} }}\n{calls}"));
    let db = salsa::DatabaseImpl::default();
    let peer = DeclarativeMacro::parse_macro_rules(&lex(rules), |_| Edition::CURRENT);
    let [ours, theirs] = race([
        &mut || {
            let output = Expander::new().expand(&mut host::Sql, &source);
            assert!(output.diagnostics().is_empty() && !output.expanded().text().contains('!'));
            output.expanded().pieces().len()
        },
        &mut || arguments.iter().map(|arguments| expand(&db, &peer, &lex(arguments))).sum(),
    ])
    .map(|time| time / CALLS as f64);
    row(work, Unit::Seconds, ours, ("`ra_ap_mbe`", theirs), target);
}

pub fn rows() {
    compare(
        "Lex, match and render a call with four fields",
        "($n:ident { $($f:ident: $t:ident),* }) => { pub struct $n { $(pub $f: $t,)* } }",
        &|index| format!("Lease{index} {{ tenant: Person, rent: Money, start: Date, months: Int }}"),
        Target::Lead(5.0),
    );
    compare(
        "The same for a macro that recurses 8 times",
        "() => {}; ($n:ident $($rest:ident)*) => { struct $n; m!($($rest)*) }",
        &|index| format!("A{index} B C D E F G H"),
        Target::None,
    );
}
