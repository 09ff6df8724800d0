//! Reports syntax of C++'s modules and of naga_oil (Bevy's WGSL preprocessor), which we would misread.

use super::reader::Reader;
use crate::c::env::{Env, naga_oil, unsupported};
use crate::c::lex::{Kind, Lexeme, Shading, Token};

/// Refuses a directive that only naga_oil has, or that it reads otherwise. Says whether it did.
pub(crate) fn refuse_directive(env: &mut Env<'_>, name: Token, line: &[Token]) -> bool {
    let construct = match (env.text(name), line.first().map(|&next| env.text(next))) {
        _ if env.syntax.shading != Some(Shading::Wgsl) => return false,
        (word @ ("import" | "define_import_path"), _) => format!("#{word}"),
        ("else", Some(test @ ("if" | "ifdef" | "ifndef"))) => format!("#else {test}"),
        _ => return false,
    };
    env.report(naga_oil(&construct), name);
    true
}

/// Checks a token outside directives. It must come before `meet_text`, which forgets the start of the line.
#[inline]
pub(crate) fn check_text(env: &mut Env<'_>, reader: &Reader, text: &str, at: usize, lexeme: Lexeme) {
    if env.syntax.is_cxx && reader.is_at_line_start() && lexeme.kind == Kind::Identifier {
        check_module_line(env, reader, text, at, lexeme.end);
    } else if env.syntax.shading == Some(Shading::Wgsl) && lexeme.kind == Kind::Punctuator {
        let end = env.syntax.word_end(text, lexeme.end);
        if &text[at..lexeme.end] == "#" && end > lexeme.end {
            env.report_at(naga_oil(&text[at..end]), reader.extent(at..end));
        }
    }
}

/// The token after `module` or `import` says whether the line is a directive (C++20 15.1).
fn check_module_line(env: &mut Env<'_>, reader: &Reader, text: &str, start: usize, mut end: usize) {
    let (mut word, is_exported) = (&text[start..end], &text[start..end] == "export");
    if is_exported {
        let (at, next) = env.syntax.next_on_line(text, end);
        (word, end) = (&text[at..next.end], next.end);
    }
    if !matches!(word, "module" | "import") {
        return;
    }
    let (at, next) = env.syntax.next_on_line(text, end);
    let is_directive = match (word, next.kind, &text[at..next.end]) {
        ("import", Kind::String, _) => true,
        // Before C++20 they are ordinary names.
        _ if !env.syntax.is_cxx20 && !is_exported => false,
        (_, Kind::Identifier, _) | (_, _, ":") | ("module", _, ";") | ("import", _, "<") => true,
        _ => false,
    };
    if is_directive {
        let draft = unsupported(word, "C++ modules")
            .why("only the compiler can read a module, and the macros it brings");
        env.report_at(draft, reader.extent(start..end));
    }
}
