//! Runs a directive: dispatches on its name, and handles those that have no file of their own here.

mod condition;
mod conditional;
mod embed;
mod include;
mod pragma;

pub(super) use self::conditional::end_file;
pub(super) use self::embed::has_embed;
use self::include::include;
pub(super) use self::pragma::pragma_operator;
use crate::c::codes;
use crate::c::env::{Dialect, Env, Halt, extra_tokens, malformed};
use crate::c::input::{Until, is_known, refuse_directive};
use crate::c::lex::{DIRECTIVES, Kind, Shading, Spelling, Symbols, Token, tokens};
use crate::c::macros::{Macros, UnreadBody};
use crate::c::replacement::{Padded, Replacer, State};
use crate::diagnostic::{Draft, Suggestion, closest};

/// The budget's price for a directive, beside one step for each of its tokens, or for 4 bytes left unread.
const DIRECTIVE_COST: usize = 32;

/// Where a directive stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Among {
    Text,
    Arguments,
}

/// A directive, as it was read.
struct Line {
    hash: Token,
    name: Token,
    /// The text of `name`, or `""` if this dialect has no such directive.
    word: &'static str,
    /// What follows the name.
    tokens: Vec<Token>,
}

impl Line {
    fn last(&self) -> Token {
        self.tokens.last().copied().unwrap_or(self.name)
    }
}

/// Runs the directive at the reader, and leaves the reader at the next line to be read.
pub(super) fn run_directive(
    state: &mut State<'_>,
    replacer: &mut Replacer<'_>,
    among: Among,
) -> Result<(), Halt> {
    let (env, reader) = (&mut state.env, &mut state.files.reader);
    let (hash, name) = (reader.token(env, Until::LineEnd), reader.token(env, Until::LineEnd));
    let word = name
        .and_then(|name| Symbols::directive(name.symbol))
        .filter(|word| is_known(env, word))
        .unwrap_or_default();
    let header = if word.starts_with("include") || matches!(word, "import" | "embed") {
        reader.header_name(env)
    } else {
        None
    };
    let until =
        if matches!(word, "error" | "warning" | "pragma") { Until::MessageEnd } else { Until::LineEnd };
    let (mut tokens, start) = (replacer.buffer(), reader.position());
    let unread = if word == "define" { UnreadBody::skip(env, reader, &mut tokens) } else { None };
    let unread_cost = if unread.is_some() { (reader.position() - start) / 4 } else { 0 };
    let tokens = reader.line_tokens(env, until, tokens);
    let Some((hash, name)) = hash.zip(name) else { return Ok(()) };

    replacer.charge(env, DIRECTIVE_COST + tokens.len() + unread_cost, env.extent(name))?;
    if !matches!(word, "if" | "ifndef") {
        reader.conditionals.meet_content();
    }
    let mut line = Line { hash, name, word, tokens };
    match word {
        "define" | "undef" => {
            match word {
                "define" => state.macros.define(env, name, &line.tokens, unread),
                _ => state.macros.undefine(env, name, &line.tokens),
            }
            if let Some(changed) = line.tokens.first() {
                env.note_macro(changed.symbol, state.macros.callee(changed.symbol).is_some());
            }
        }
        "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
            return conditional::run(state, replacer, line);
        }
        _ if refuse_directive(env, name, &line.tokens) => {}
        "include" | "include_next" | "import" if among == Among::Text => {
            line.tokens.splice(0..0, header);
            return include(state, replacer, line);
        }
        "include" | "include_next" | "import" => {
            malformed(env, name, Some(name), "no `#include` among a macro's arguments")
        }
        "embed" if among == Among::Text => {
            line.tokens.splice(0..0, header);
            return embed::embed(state, replacer, line);
        }
        "embed" => malformed(env, name, Some(name), "no `#embed` among a macro's arguments"),
        "line" => return line_directive(state, replacer, line),
        "error" | "warning" => {
            let text = env.joined(&line.tokens);
            user_message(state, word == "error", &text, hash, name)
        }
        "pragma" => pragma::directive(state, replacer, &line)?,
        "ident" | "sccs" => pragma::pass_on(state, &line, &line.tokens),
        _ if name.kind == Kind::Number => {
            line.tokens.truncate(1);
            line.tokens.insert(0, name);
            return line_directive(state, replacer, line);
        }
        _ if env.options.dialect == Dialect::Shader && matches!(env.text(name), "version" | "extension") => {
            shader_directive(state, &line)
        }
        _ => unknown_directive(env, name),
    }
    replacer.recycle(line.tokens);
    Ok(())
}

fn unknown_directive(env: &mut Env<'_>, name: Token) {
    let word = env.text(name).to_owned();
    let mut draft = Draft::new(&codes::UNKNOWN_DIRECTIVE, format!("unknown directive `#{word}`"))
        .why("a line that starts with `#` must be a directive");
    let meant = if matches!(&*word, "elseif" | "elsif") {
        Some("elif")
    } else {
        closest(&word, DIRECTIVES.iter().copied().filter(|known| is_known(env, known)))
    };
    if let Some((meant, location)) = meant.zip(env.recorder.resolve(env.extent(name)).ok()) {
        draft = draft.suggest(env.with_edit(
            Suggestion::fix(format!("did you mean `#{meant}`?"), 0.7),
            location.span().clone(),
            meant,
        ));
    }
    env.report(draft.detail("directive", word), name);
}

pub(super) fn user_message(state: &mut State<'_>, is_error: bool, text: &str, first: Token, last: Token) {
    let (code, word) =
        if is_error { (&codes::ERROR_DIRECTIVE, "#error") } else { (&codes::WARNING_DIRECTIVE, "#warning") };
    let env = &mut state.env;
    let mut draft = Draft::new(code, format!("{word} {text}").trim_end()).detail("text", text);
    for open in &state.files.reader.conditionals.open {
        draft = draft.why_at("this branch is taken", env.resolve(open.branch));
    }
    env.report_at(env.reporter.after_missing_include(draft), env.extent(first).to(env.extent(last)));
}

/// `#line` changes `__LINE__` and `__FILE__`. Diagnostics stay at what was written.
fn line_directive(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<(), Halt> {
    let (directive, tokens) = (line.name, replacer.expanded_line(state, line.tokens, Padded::Nowhere)?);
    let env = &mut state.env;
    let number = tokens
        .first()
        .map(|&token| env.text(token))
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let Some(number) = number.and_then(|digits| digits.parse::<u32>().ok()) else {
        malformed(env, directive, tokens.first().copied(), "a line number");
        return Ok(());
    };
    let is_glsl = env.syntax.shading == Some(Shading::Glsl);
    let name = tokens.get(1).filter(|name| name.kind == if is_glsl { Kind::Number } else { Kind::String });
    if let (None, Some(&other)) = (name, tokens.get(1))
        && !(env.options.dialect == Dialect::Shader && matches!(other.kind, Kind::Number | Kind::String))
    {
        malformed(
            env,
            directive,
            Some(other),
            if is_glsl { "a source string's number" } else { "a file name in quotes" },
        );
    }
    let number = number.saturating_add((is_glsl && numbers_its_own_line(env, &state.macros)).into());
    state.files.reader.presume(number, name.map(|name| name.symbol));

    extra_tokens(env, directive, tokens.get(2..).unwrap_or_default());
    Ok(())
}

/// Whether `#line` gives its own number and not the next line's, as in desktop GLSL before 3.30.
fn numbers_its_own_line(env: &Env<'_>, macros: &Macros) -> bool {
    let version = env.symbols.find("__VERSION__").and_then(|name| macros.callee(name)?.body.first());
    version
        .and_then(|item| env.text(item.token).parse::<u32>().ok())
        .is_some_and(|version| (110..300).contains(&version))
}

/// `#version` also defines what a shader compiler would, so that conditionals can test it.
fn shader_directive(state: &mut State<'_>, line: &Line) {
    pragma::pass_on(state, line, &line.tokens);
    let (name, line) = (line.name, &line.tokens);
    let State { env, macros, .. } = state;
    let Some(&number) = line.first().filter(|_| env.text(name) == "version") else { return };
    let profile = match (env.text(number).parse().unwrap_or(0), line.get(1).map(|&word| env.text(word))) {
        (100, _) | (_, Some("es")) => Some("GL_ES"),
        (_, Some("compatibility")) => Some("GL_compatibility_profile"),
        (150_u32.., _) => Some("GL_core_profile"),
        _ => None,
    };
    let text = format!("__VERSION__ {} {} 1", env.text(number), profile.unwrap_or("_"));
    let origin = env.recorder.source(&crate::source::Source::new("<version>", &text));
    let words: Vec<Token> = tokens(&text)
        .into_iter()
        .map(|bytes| {
            let kind = env.syntax.lex(&text, bytes.start).kind;
            Token {
                origin: origin.advance(bytes.start),
                symbol: env.symbols.intern(&text[bytes]),
                kind,
                spelling: Spelling::Plain,
                ..name
            }
        })
        .collect();
    for definition in words.chunks_exact(2).take(1 + usize::from(profile.is_some())) {
        macros.set(env, definition[0].symbol, None);
        macros.define(env, name, definition, None);
    }
}
