//! `#if` and its family (C17 6.10.1): chooses a branch, skips the others, and finds include guards.

use super::Line;
use super::condition::evaluate;
use crate::c::codes;
use crate::c::env::{Env, Halt, extra_tokens, macro_name};
use crate::c::input::{Conditional, Guard, Reader, Until, refuse_directive};
use crate::c::lex::{Symbol, Token};
use crate::c::macros::learn_builtin;
use crate::c::replacement::{Replacer, State};
use crate::diagnostic::{Draft, Suggestion};
use crate::expand::Limit;

/// Runs a conditional directive, and skips to the next group that is taken.
pub(super) fn run(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<(), Halt> {
    let mut is_taken = branch(state, replacer, line)?;
    while !is_taken {
        let (env, reader) = (&mut state.env, &mut state.files.reader);
        let start = reader.position();
        let (word, end) = (reader.skip_group(env), reader.position());
        replacer.charge(env, (end - start) / 4, reader.extent(end..end))?;
        let Some(word) = word else { break };
        let (hash, name) = (reader.token(env, Until::LineEnd), reader.token(env, Until::LineEnd));
        let Some((hash, name)) = hash.zip(name) else { break };
        let tokens = reader.line_tokens(env, Until::LineEnd, replacer.buffer());
        is_taken = branch(state, replacer, Line { hash, name, word, tokens })?;
    }
    Ok(())
}

/// Runs one conditional directive, and says whether the group after it is taken.
fn branch(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<bool, Halt> {
    let Line { name, word, .. } = line;
    let (env, conditionals) = (&mut state.env, &mut state.files.reader.conditionals);
    let branch = env.extent(name).to(env.extent(line.last()));
    let depth = conditionals.open.len();
    if word.starts_with("if") {
        env.reporter
            .check(Limit::Nesting, depth + 1)
            .map_err(|stop| env.halt(stop, "reading conditionals", branch))?;
        match guard_name(env, word, &line.tokens).filter(|_| conditionals.guard == Guard::NothingYet) {
            Some(guard) => conditionals.guard = Guard::Inside(guard),
            None => conditionals.meet_content(),
        }
        let was_taken = test(state, replacer, line)?;
        state.files.reader.conditionals.open.push(Conditional {
            opening: name,
            branch,
            was_taken,
            otherwise: None,
        });
        return Ok(was_taken);
    }
    let Some(open) = conditionals.open.pop() else {
        let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` has no `#if`"));
        env.report(draft.why("a conditional opens and closes in one file").detail("directive", word), name);
        return Ok(true);
    };
    if let (1, Guard::Inside(guard)) = (depth, conditionals.guard) {
        conditionals.guard = if word == "endif" { Guard::Closed(guard) } else { Guard::Absent };
    }
    if refuse_directive(env, name, &line.tokens) {
        conditionals.open.push(Conditional { branch, was_taken: true, ..open });
        return Ok(false);
    } else if matches!(word, "else" | "endif") {
        extra_tokens(env, name, &line.tokens);
    }
    if word == "endif" {
        replacer.recycle(line.tokens);
        return Ok(true);
    } else if let Some(otherwise) = open.otherwise {
        let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` follows `#else`"))
            .related("the `#else` is here", env.locate(otherwise));
        env.report(draft.why("`#else` is a conditional's last branch").detail("directive", word), name);
    }
    let is_taken = !open.was_taken && (word == "else" || test(state, replacer, line)?);
    let otherwise = open.otherwise.or((word == "else").then_some(name));
    state.files.reader.conditionals.open.push(Conditional {
        branch,
        was_taken: open.was_taken || is_taken,
        otherwise,
        ..open
    });
    Ok(is_taken)
}

/// The `G` of `#ifndef G`, `#if !defined G` or `#if !defined(G)`.
fn guard_name(env: &Env<'_>, word: &str, line: &[Token]) -> Option<Symbol> {
    let is_negation = |not: Token, defined: Token| {
        word == "if" && env.text(not) == "!" && defined.symbol == Symbol::DEFINED
    };
    match *line {
        [name] if word == "ifndef" => Some(name.symbol),
        [not, defined, name] if is_negation(not, defined) => Some(name.symbol),
        [not, defined, open, name, _] if is_negation(not, defined) && open.symbol == Symbol::OPEN => {
            Some(name.symbol)
        }
        _ => None,
    }
}

fn test(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<bool, Halt> {
    state.macros.note_mentions(&mut state.env, &line.tokens);
    if matches!(line.word, "if" | "elif") {
        return evaluate(state, replacer, line);
    }
    let Some(name) = macro_name(&mut state.env, line.name, &line.tokens) else { return Ok(false) };
    extra_tokens(&mut state.env, line.name, &line.tokens[1..]);
    replacer.recycle(line.tokens);
    learn_builtin(&mut state.env, &mut state.macros, name.symbol);
    Ok(state.macros.callee(name.symbol).is_some() == matches!(line.word, "ifdef" | "elifdef"))
}

/// Ends a file: remembers its guard, and reports the conditionals that it leaves open.
pub(crate) fn end_file(env: &mut Env<'_>, reader: &mut Reader) {
    if let Guard::Closed(guard) = reader.conditionals.guard {
        reader.file().set_guard(guard);
    }
    for open in std::mem::take(&mut reader.conditionals.open) {
        let (word, source) = (env.text(open.opening).to_owned(), reader.source());

        let line_end = if env.typed(source).text().ends_with(['\n', '\r']) { "" } else { "\n" };
        // An `#endif` at the end of the file always balances the conditional, but may not be where it was meant.
        let fix = env.with_edit(
            Suggestion::fix("add `#endif`", 0.5),
            source.whole().after(),
            &format!("{line_end}#endif\n"),
        );
        let draft = Draft::new(&codes::UNBALANCED_CONDITIONAL, format!("`#{word}` is never closed"))
            .why("a conditional opens and closes in one file");
        env.report(draft.expected(vec!["#endif"]).detail("directive", word).suggest(fix), open.opening);
    }
}
