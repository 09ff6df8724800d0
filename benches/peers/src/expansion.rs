//! The expander beside rust-analyzer's, on the same rules and calls.

use ra_ap_mbe::{DeclarativeMacro, MacroCallStyle};
use ra_ap_span::{Edition, SyntaxContext};
use ra_ap_syntax_bridge::parse_to_token_tree;
use ra_ap_tt::{TopSubtree, TtElement};
use spantrail::expand::{Expander, Host, Site, Token, TokenKind, Tokens};
use spantrail::source::Source;

use crate::lookup::{anchor, peer_span};
use crate::measure::{Unit, race, row, table};

const CALLS: usize = 2000;

/// Words and punctuation, with `macro name { … }` and `name!( … )`.
struct Plain;

impl Host for Plain {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        let (bytes, mut end) = (text.as_bytes(), 0);
        let is_wordy = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
        while let Some(&first) = bytes.get(end) {
            let start = end;
            end += 1;
            let kind = match first {
                b' ' | b'\n' => continue,
                b'(' | b'{' => TokenKind::Open,
                b')' | b'}' => TokenKind::Close,
                _ if is_wordy(first) => {
                    end += bytes[end..].iter().take_while(|&&byte| is_wordy(byte)).count();
                    TokenKind::Word
                }
                _ => TokenKind::Punct,
            };
            tokens.push(Token::new(kind, start..end));
        }
    }

    fn find(&mut self, tokens: Tokens<'_>, _: u32, sites: &mut Vec<Site>) {
        for open in (2..tokens.len()).filter(|&at| tokens.kind(at) == Some(TokenKind::Open)) {
            let (name, end) = (open - 2, tokens.tree_end(open).unwrap());
            if tokens.text(open - 1) == "!" {
                sites.push(Site::call(name..end, name..name + 1, open + 1..end - 1));
            } else if tokens.text(name) == "macro" {
                sites.push(Site::definition(name + 1, open + 1..end - 1).removing(name..end));
            }
        }
    }
}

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

fn compare(work: &str, rules: &str, arguments: &dyn Fn(usize) -> String) {
    let arguments: Vec<String> = (0..CALLS).map(arguments).collect();
    let calls: String = arguments.iter().map(|arguments| format!("m!({arguments})\n")).collect();
    let source = Source::new("main", format!("macro m {{ {rules} }}\n{calls}"));
    let db = salsa::DatabaseImpl::default();
    let peer = DeclarativeMacro::parse_macro_rules(&lex(rules), |_| Edition::CURRENT);
    let [ours, theirs] = race([
        &mut || {
            let output = Expander::new().expand(&mut Plain, &source);
            assert!(output.diagnostics().is_empty() && !output.expanded().text().contains('!'));
            output.expanded().pieces().len()
        },
        &mut || arguments.iter().map(|arguments| expand(&db, &peer, &lex(arguments))).sum(),
    ])
    .map(|time| time / CALLS as f64);
    row(work, Unit::Seconds, ours, &[theirs]);
}

pub fn rows() {
    table(&["`ra_ap_mbe`"]);
    compare(
        "Lex, match and render a call with four fields",
        "($n:ident { $($f:ident: $t:ident),* }) => { pub struct $n { $(pub $f: $t,)* } }",
        &|index| format!("Lease{index} {{ tenant: Person, rent: Money, start: Date, months: Int }}"),
    );
    compare(
        "The same for a macro that recurses 8 times",
        "() => {}; ($n:ident $($rest:ident)*) => { struct $n; m!($($rest)*) }",
        &|index| format!("A{index} B C D E F G H"),
    );
}
