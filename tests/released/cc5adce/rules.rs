//! What a host gained for macros of patterns and templates.

use spantrail::expand::{Bounds, Expander, Host, Macro, Macros, Output, Site, Token, TokenKind, Tokens};
use spantrail::source::Source;

use crate::words::words;
use crate::{Verdict, last, squeezed, traced};

const STATEMENT: u32 = 3;

/// `macro NAME { … }` is a definition, `NAME ! ( … )` a call, and `@ NAME ( … ) ITEM` an attribute.
/// With `?` for `@`, the item is flawed.
#[derive(Default)]
struct Rules {
    imported: Macros,
}

impl Host for Rules {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        for word in words(text) {
            let kind = match &text[word.clone()] {
                "(" | "{" => TokenKind::Open,
                ")" | "}" => TokenKind::Close,
                other if other.chars().all(char::is_alphabetic) => TokenKind::Word,
                _ => {
                    tokens.extend(word.map(|at| Token::new(TokenKind::Punct, at..at + 1)));
                    continue;
                }
            };
            tokens.push(Token::new(kind, word));
        }
    }

    fn find(&mut self, tokens: Tokens<'_>, _context: u32, sites: &mut Vec<Site>) {
        for at in (0..tokens.len()).filter(|at| tokens.kind(at + 2) == Some(TokenKind::Open)) {
            let Some(end) = tokens.tree_end(at + 2) else { continue };
            let inside = at + 3..end - 1;
            sites.push(match (tokens.text(at), tokens.text(at + 1)) {
                ("macro", _) => Site::definition(at + 1, inside).removing(at..end),
                ("@", _) => Site::attribute(at..end, at + 1..at + 2, inside, end + 1),
                ("?", _) => Site::attribute(at..end, at + 1..at + 2, inside, end + 1).flawed(),
                (_, "!") => Site::call(at..end, at..at + 1, inside).in_context(STATEMENT).indented(),
                _ => continue,
            });
        }
    }

    fn lookup(&mut self, name: Tokens<'_>, _context: u32, defined: &Macros) -> Option<Macro> {
        defined.get(0, name.as_str()).or(self.imported.get(0, name.as_str())).cloned()
    }

    fn imported_names(&self, _context: u32) -> Vec<String> {
        self.imported.iter().map(|found| found.name().to_owned()).collect()
    }
}

fn expand(text: &str) -> Output {
    Expander::new().expand(&mut Rules::default(), &Source::new("main", text))
}

fn codes(output: &Output) -> Vec<&str> {
    output.diagnostics().iter().map(|found| found.code()).collect()
}

pub fn expansions_have_bounds() -> Verdict {
    let source = "macro m { ( ) => { one } }\nbefore m ! ( ) after";
    let output = expand(source);
    let (text, id) = (output.expanded(), traced(output.expanded(), "one").frames()[0].id());
    let bounds: &Bounds = output.bounds().iter().find(|bounds| bounds.id() == id).unwrap();
    assert_eq!((bounds.range(), bounds.context()), (last(text.text(), "one"), STATEMENT));
    assert!(output == output.clone() && output != expand("other"));
    Ok(())
}

pub fn a_call_may_be_indented() -> Verdict {
    let output = expand("macro m { ( ) => {\n  one\n  two\n} }\n      m ! ( )\n");
    assert!(output.expanded().text().contains("\n      one\n      two\n"), "{output:?}");
    Ok(())
}

pub fn a_flawed_item_is_no_error() -> Verdict {
    let call = |sign: &str| expand(&format!("macro m {{ ( ( ) good ) => {{ }} }} {sign} m ( ) bad"));
    assert_eq!(codes(&call("@")), ["SE0002"]);
    assert_eq!(call("?").diagnostics(), []);
    Ok(())
}

pub fn macros_are_imported() -> Verdict {
    let mut host = Rules { imported: expand("macro greet { ( ) => { hello } }").macros().clone() };
    let output = Expander::new().expand(&mut host, &Source::new("user", "greet ! ( ) gret ! ( )"));
    assert_eq!((squeezed(output.expanded().text()), codes(&output)), ("hellogret!()".into(), vec!["SE0004"]));
    Ok(())
}
