//! `#embed` and `__has_embed` (C23 6.10.4).

use std::fmt::Write;

use super::Line;
use super::condition::count;
use crate::c::codes;
use crate::c::env::{Env, Halt, malformed};
use crate::c::input::{Header, resource_folders};
use crate::c::lex::{Kind, Marks, Spelling, Symbol, Token};
use crate::c::macros::Macros;
use crate::c::output::Place;
use crate::c::replacement::{Invocation, Padded, Replacer, State};
use crate::diagnostic::Draft;
use crate::expand::{Limit, Stop};
use crate::provenance::FrameKind;
use crate::source::LoadError;

#[derive(Default)]
struct Parameters<'t> {
    limit: Option<usize>,
    offset: usize,
    prefix: &'t [Token],
    suffix: &'t [Token],
    if_empty: &'t [Token],
    /// The first whose name is not known.
    unknown: Option<Token>,
}

/// What stands in the brackets that some tokens start with, and what follows them.
fn bracketed(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let mut depth = 0_usize;
    let close = tokens.iter().position(|token| {
        depth += usize::from(token.symbol == Symbol::OPEN);
        depth = depth.saturating_sub(usize::from(token.symbol == Symbol::CLOSE));
        depth == 0
    })?;
    (close > 0).then(|| (&tokens[1..close], &tokens[close + 1..]))
}

impl<'t> Parameters<'t> {
    /// Fails with the token at fault, and what should stand there.
    fn parse(env: &Env<'_>, macros: &Macros, mut tokens: &'t [Token]) -> Result<Self, (Token, &'static str)> {
        let (mut parameters, mut seen) = (Self::default(), Vec::new());
        let word = |token: Token| {
            let text = env.text(token);
            text.strip_prefix("__").and_then(|text| text.strip_suffix("__")).unwrap_or(text)
        };
        while let Some((&first, rest)) = tokens.split_first() {
            let colons =
                rest.iter().take(2).take_while(|&&token| matches!(env.text(token), ":" | "::")).count();
            let (vendor, name, rest) = match rest.get(colons).filter(|_| colons > 0) {
                Some(&name) => (word(first), name, &rest[colons + 1..]),
                None => ("", first, rest),
            };
            if name.kind != Kind::Identifier || seen.contains(&(vendor, word(name))) {
                return Err((name, "a parameter that has not been given yet"));
            }
            seen.push((vendor, word(name)));
            let clause = bracketed(rest);
            let argument = clause.map(|(inside, _)| inside).ok_or((name, "a parameter with its brackets"));
            let number =
                || count(env, macros, argument?).ok_or((name, "a parameter with a count in brackets"));
            match (vendor, word(name), env.syntax.is_clang) {
                ("", "limit", _) => parameters.limit = Some(number()?),
                ("", "prefix", _) => parameters.prefix = argument?,
                ("", "suffix", _) => parameters.suffix = argument?,
                ("", "if_empty", _) => parameters.if_empty = argument?,
                ("gnu", "offset", false) | ("clang", "offset", true) => parameters.offset = number()?,
                _ => parameters.unknown = parameters.unknown.or(Some(first)),
            }
            tokens = clause.map_or(rest, |(_, after)| after);
        }
        Ok(parameters)
    }

    fn select<'b>(&self, bytes: &'b [u8]) -> &'b [u8] {
        let rest = bytes.get(self.offset..).unwrap_or_default();
        &rest[..self.limit.unwrap_or(usize::MAX).min(rest.len())]
    }
}

/// Reads a file's name and its parameters, or reports why not.
fn parse<'t>(state: &mut State<'_>, name: Token, tokens: &'t [Token]) -> Option<(Header, Parameters<'t>)> {
    let Some((header, rest)) = Header::parse(&state.env, tokens, false) else {
        malformed(&mut state.env, name, tokens.first().copied(), "`\"FILE\"` or `<FILE>`");
        return None;
    };
    let parameters = Parameters::parse(&state.env, &state.macros, rest);
    Some((
        header,
        parameters.map_err(|(found, wanted)| malformed(&mut state.env, name, Some(found), wanted)).ok()?,
    ))
}

pub(crate) fn has_embed(state: &mut State<'_>, call: &Invocation) -> u8 {
    let Some((header, parameters)) = parse(state, call.name, call.arguments.expanded(0)) else { return 0 };
    // A name between `<` and `>` is not expanded.
    let header = Header::parse(&state.env, call.arguments.raw(0), false).map_or(header, |(typed, _)| typed);
    match state.headers.find_resource(&state.env, &state.files.reader, &header) {
        _ if parameters.unknown.is_some() => 0,
        Ok((_, bytes)) => 1 + u8::from(parameters.select(&bytes).is_empty()),
        Err(LoadError::NotFound) => 0,
        // It is there, and an `#embed` will say what is wrong with it.
        Err(_) => 1,
    }
}

pub(super) fn embed(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<(), Halt> {
    let Line { hash, name, .. } = line;
    let call = state.env.extent(hash).to(state.env.extent(line.last()));
    let tokens = replacer.expanded_line(state, line.tokens, Padded::Everywhere)?;
    let Some((header, parameters)) = parse(state, name, &tokens) else { return Ok(()) };
    let State { env, files, headers, dependencies, .. } = state;
    if let Some(unknown) = parameters.unknown {
        malformed(env, name, Some(unknown), "`limit`, `prefix`, `suffix` or `if_empty`");
        return Ok(());
    }
    let doing = format!("embedding `{}`", header.name);
    let (path, bytes) = match headers.find_resource(env, &files.reader, &header) {
        Ok(found) => found,
        Err(LoadError::TooLarge(_)) => return Err(env.halt(Stop::Reached(Limit::FileSize), &doing, call)),
        Err(error) => {
            let draft = Draft::new(&codes::INCLUDE_NOT_FOUND, format!("cannot embed `{}`", header.name))
                .why(error.to_string())
                .note("a name in quotes is looked for beside this file, and any name in the folders of `--embed-dir`");
            let folders = resource_folders(env, &files.reader, &header);
            let searched: Vec<String> = folders.map(|folder| folder.to_string_lossy().into_owned()).collect();
            env.report_at(draft.detail("name", &*header.name).detail("searched", searched), header.extent);
            return Ok(());
        }
    };
    let path = path.to_string_lossy().into_owned();
    dependencies.iter_mut().filter(|it| !it.paths.contains(&path)).for_each(|it| it.paths.push(path.clone()));
    let mut list = String::new();
    parameters.select(&bytes).iter().for_each(|byte| _ = write!(list, "{byte},"));
    list.pop();
    env.reporter.allow_for(bytes.len());
    let len = env.recorder.output().len() + list.len();
    env.reporter.check(Limit::Output, len).map_err(|stop| env.halt(stop, &doing, call))?;
    replacer.charge(env, bytes.len() / 4, call)?;

    let tokens = if list.is_empty() {
        parameters.if_empty.to_vec()
    } else {
        let id = env.distinct_id(files.reader.id().with_text(&header.name));
        let definition = env.recorder.define(FrameKind::Block, "#embed", None);
        let expansion = env.recorder.begin(definition, 0, id, call, env.extent(name));
        let list = Token {
            origin: env.recorder.synthesize(expansion, &[]),
            symbol: env.symbols.intern(&list),
            kind: Kind::Number,
            is_spaced: true,
            marks: Marks::new(name.marks.file_kind()),
            spelling: Spelling::Plain,
            ..name
        };
        [parameters.prefix, &[list], parameters.suffix].concat()
    };
    if env.options.has_gcc_layout() {
        let place = Place::at(env, &files.reader, hash.line_offset as usize);
        state.printer.emit_tokens(env, place, tokens);
    } else {
        state.writer.emit_line(env, &files.reader, tokens);
    }
    Ok(())
}
