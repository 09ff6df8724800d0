//! The lines that start with `%`.

use std::ops::Range;

use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Invocation, Snippet, TokenKind, Tokens};

use super::arithmetic;
use super::host::{DOUBTFUL, MALFORMED, Macro, Nasm, UNSUPPORTED, arguments, block, fault, line_end};

/// An error at a token of the directive, or at its last.
fn expected(call: &mut Invocation<'_>, at: usize, what: &str) -> Diagnostic {
    let at = at.min(line_end(call.tokens(), 0) - 1);
    fault(call, &MALFORMED, &call.quote(at..at + 1), format!("expected {what}"))
}

/// The name after the directive, which must end its line if `is_alone`.
fn name(call: &mut Invocation<'_>, is_alone: bool) -> Result<Snippet, Diagnostic> {
    let name = call.quote(1..2);
    if call.tokens().kind(1) != Some(TokenKind::Word) {
        Err(expected(call, 1, "a macro's name"))
    } else if name.starts_with("__") && name.ends_with("__") {
        Err(fault(call, &UNSUPPORTED, &name, "NASM's own macros are not supported"))
    } else if is_alone && line_end(call.tokens(), 0) > 2 {
        Err(expected(call, 2, "the end of the line"))
    } else {
        Ok(name)
    }
}

/// The lines between two directives of a block, without the last line end.
fn lines(call: &Invocation<'_>, directives: Range<usize>) -> Result<Snippet, Diagnostic> {
    let (tokens, first) = (call.tokens(), line_end(call.tokens(), directives.start));
    let (start, end) =
        (tokens.bytes(first..first + 1).end, tokens.bytes(directives.end - 1..directives.end).start);
    Ok(call.quote(0..usize::MAX).slice(start..end.max(start))?)
}

impl Nasm<'_> {
    pub fn directive(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let (directive, parts) = (call.quote(0..1), block(call.tokens()));
        match (&*directive.to_lowercase(), &parts[..]) {
            ("%define", _) => self.define(call),
            ("%assign", _) => {
                let (name, body) = (name(call, false)?, call.quote(2..usize::MAX));
                call.declare(&name);
                let value = Some(self.evaluate(call, 2)?);
                self.add_single_line(call, Macro { value, ..self.definition(name, None, body) })
            }
            ("%undef", _) => name(call, true).map(|name| drop(self.single_line.remove(&*name))),
            ("%macro", &[end]) => self.define_multi_line(call, end),
            ("%rep", &[end]) => {
                let (count, body) = (self.evaluate(call, 1)?, lines(call, 0..end)?);
                call.bind("lines", &body);
                (0..count).try_for_each(|_| call.substitute(&body).and_then(|()| call.synthesize("\n")))
            }
            (test @ ("%ifdef" | "%ifndef"), [.., _]) => {
                let is_other = |&(index, &at): &(usize, &usize)| {
                    index > 0 || !call.tokens().text(at).eq_ignore_ascii_case("%else")
                };
                if let Some((_, &at)) = parts[..parts.len() - 1].iter().enumerate().find(is_other) {
                    return Err(fault(
                        call,
                        &UNSUPPORTED,
                        &call.quote(at..at + 1),
                        "only one `%else` is supported",
                    ));
                }
                let is_met = self.single_line.contains_key(&*name(call, true)?) == (test == "%ifdef");
                let branch = if is_met { Some(0..parts[0]) } else { parts.get(1).map(|&end| parts[0]..end) };
                branch.map_or(Ok(()), |branch| call.substitute(&lines(call, branch)?))
            }
            ("%include", _) => self.include(call),
            ("%macro" | "%rep" | "%ifdef" | "%ifndef", _) => {
                Err(fault(call, &MALFORMED, &directive, format!("this `{}` is never ended", &*directive)))
            }
            ("%endmacro" | "%endm" | "%endrep" | "%else" | "%endif", _) => {
                Err(fault(call, &MALFORMED, &directive, format!("this `{}` is in no block", &*directive)))
            }
            _ => {
                Err(fault(call, &UNSUPPORTED, &directive, format!("`{}` is not supported here", &*directive)))
            }
        }
    }

    fn definition(&self, name: Snippet, count: Option<usize>, body: Snippet) -> Macro {
        Macro { name, count, parameters: Vec::new(), body, value: None, number: self.definitions }
    }

    fn define(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let (name, tokens) = (name(call, false)?, call.tokens());
        call.declare(&name);
        if tokens.text(2) != "(" || tokens.bytes(2..3).start != tokens.bytes(1..2).end {
            return self.add_single_line(call, self.definition(name, None, call.quote(2..usize::MAX)));
        }
        let end = tokens.tree_end(2).ok_or_else(|| expected(call, usize::MAX, "`)`"))?;
        let list = arguments(tokens, 3..end - 1, true);
        let is_name =
            |list: &&Range<usize>| list.len() == 1 && tokens.kind(list.start) == Some(TokenKind::Word);
        if let Some(other) = list.iter().find(|parameter| end > 4 && !is_name(parameter)) {
            return Err(expected(call, other.start, "a parameter's name"));
        }
        let parameters =
            list.iter().map(|parameter| tokens.slice(parameter.clone()).as_str().to_owned()).collect();
        self.add_single_line(
            call,
            Macro { parameters, ..self.definition(name, Some(list.len()), call.quote(end..usize::MAX)) },
        )
    }

    fn add_single_line(&mut self, call: &mut Invocation<'_>, new: Macro) -> Result<(), Diagnostic> {
        let overloads = self.single_line.entry(new.name.to_string()).or_default();
        if overloads.iter().any(|old| old.count.is_some() != new.count.is_some()) {
            let message = format!("`{}` is defined both with and without parameters", &*new.name);
            return Err(fault(call, &MALFORMED, &new.name, message));
        }
        overloads.retain(|old| old.count != new.count);
        overloads.push(new);
        self.definitions += 1;
        Ok(())
    }

    fn define_multi_line(&mut self, call: &mut Invocation<'_>, end: usize) -> Result<(), Diagnostic> {
        let (name, tokens) = (name(call, false)?, call.tokens());
        call.declare(&name);
        let count = call.quote(2..line_end(tokens, 0));
        let Ok(count) = count.parse() else {
            return Err(fault(call, &UNSUPPORTED, &count, "only a plain count of parameters is supported"));
        };
        if let Some(inner) = (1..end).find(|&at| tokens.text(at).eq_ignore_ascii_case("%macro")) {
            return Err(fault(
                call,
                &UNSUPPORTED,
                &call.quote(inner..inner + 1),
                "a `%macro` in another is not supported",
            ));
        }
        let new = self.definition(name.clone(), Some(count), lines(call, 0..end)?);
        let overloads = self.multi_line.entry(name.to_string()).or_default();
        if overloads.iter().any(|old| old.count == new.count) {
            let warning = fault(call, &DOUBTFUL, &name, format!("`{}` is defined again", &*name));
            call.report(warning);
        }
        overloads.insert(0, new);
        self.definitions += 1;
        Ok(())
    }

    /// As in NASM, the name is looked for in the working folder.
    fn include(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let name = self.expand_inline(call, &call.quote(1..usize::MAX))?;
        let quoted = |quote: char| name.trim().strip_prefix(quote)?.strip_suffix(quote);
        let path =
            quoted('"').or(quoted('\'')).ok_or_else(|| expected(call, 1, "a file's name in quotes"))?;
        match self.loader.load(path.as_ref(), self.max_file_size) {
            Ok(file) => call.include(
                &file.span(if file.text().starts_with('\u{feff}') { 3 } else { 0 }..file.text().len())?,
            ),
            Err(error) => Err(fault(call, &MALFORMED, &name, format!("cannot read `{path}`: {error}"))),
        }
    }

    /// The value of the directive's first line, from a token on.
    fn evaluate(&mut self, call: &mut Invocation<'_>, from: usize) -> Result<i64, Diagnostic> {
        let text = self.expand_inline(call, &call.quote(from..line_end(call.tokens(), 0)))?;
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(self, &text, &mut buffer);
        arithmetic::evaluate(tokens).or_else(|at| {
            let token = text.slice(tokens.bytes(at..at + 1))?;
            let what = if token.is_empty() {
                "it ends too soon".to_owned()
            } else {
                format!("it stops at `{}`", &*token)
            };
            Err(fault(call, &UNSUPPORTED, &token, format!("this expression has no value: {what}")))
        })
    }
}
