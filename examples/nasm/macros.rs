//! What a call of each kind of macro is replaced by.

use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Invocation, Snippet, Tokens};

use super::host::{DOUBTFUL, INERT, Macro, Nasm, UNSUPPORTED, Within, arguments, fault};

impl Nasm<'_> {
    /// Expands the single-line macros in part of a line.
    pub fn expand_inline(
        &mut self,
        call: &mut Invocation<'_>,
        text: &Snippet,
    ) -> Result<Snippet, Diagnostic> {
        let context = self.enter(Within { outer: call.context(), is_inline: true, ..Within::default() });
        call.expand(self, text, context)
    }

    /// Writes a macro's body. `replace` writes what stands for each token that `is_hole`.
    fn fill(
        &mut self,
        call: &mut Invocation<'_>,
        called: &Macro,
        replace: impl Fn(&mut Invocation<'_>, &Snippet) -> Result<(), Diagnostic>,
        is_hole: impl Fn(&str) -> bool,
    ) -> Result<(), Diagnostic> {
        let (mut buffer, mut copied) = (Vec::new(), 0);
        let tokens = Tokens::lex(self, &called.body, &mut buffer);
        for hole in
            (0..tokens.len()).filter(|&at| is_hole(tokens.text(at))).map(|at| tokens.bytes(at..at + 1))
        {
            call.body(&called.body.slice(copied..hole.start)?)?;
            replace(call, &called.body.slice(hole.clone())?)?;
            copied = hole.end;
        }
        call.body(&called.body.slice(copied..called.body.len())?)
    }

    pub fn expand_single_line(
        &mut self,
        call: &mut Invocation<'_>,
        called: &Macro,
        is_before_bracket: bool,
    ) -> Result<(), Diagnostic> {
        call.defined_at(&called.name);
        call.find_in(self.enter(Within {
            outer: call.context(),
            number: Some(called.number),
            is_inline: true,
            is_before_bracket,
        }));
        if let Some(value) = called.value {
            return call.paste(&value.to_string(), &[&called.body]);
        }
        let tokens = call.tokens();
        let list = called.count.map(|_| arguments(tokens, 2..tokens.len() - 1, true));
        let given: Vec<Snippet> = list.into_iter().flatten().map(|argument| call.quote(argument)).collect();
        called.parameters.iter().zip(&given).for_each(|(name, argument)| call.bind(name, argument));
        let number = |word: &str| called.parameters.iter().position(|name| name == word);
        let replace = |call: &mut Invocation<'_>, hole: &Snippet| {
            number(hole).map_or(Ok(()), |at| call.substitute(&given[at]))
        };
        self.fill(call, called, replace, |word| number(word).is_some())
    }

    pub fn expand_multi_line(
        &mut self,
        call: &mut Invocation<'_>,
        after_label: &str,
    ) -> Result<(), Diagnostic> {
        let (name, whole) = (call.quote(0..1), call.quote(0..usize::MAX));
        // A single-line macro may stand for several arguments, so they can't be counted before this.
        let line = self.expand_inline(call, &whole.slice(name.len()..whole.len())?)?;
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(self, &line, &mut buffer);
        let list = if tokens.is_empty() { Vec::new() } else { arguments(tokens, 0..tokens.len(), false) };
        if list.last().is_some_and(|last| last.is_empty()) {
            return Err(fault(call, &UNSUPPORTED, &whole, "an empty last argument is not supported"));
        }
        let given: Vec<Snippet> =
            list.into_iter().map(|argument| line.slice(tokens.bytes(argument))).collect::<Result<_, _>>()?;
        let overloads = &self.multi_line[&*name];
        let Some(called) = self.overload(overloads, Some(given.len()), call.context()) else {
            // It may well be an instruction of the same name.
            if overloads.iter().all(|other| other.count != Some(given.len())) {
                let warning = fault(
                    call,
                    &DOUBTFUL,
                    &name,
                    format!("no macro `{}` takes {} arguments", &*name, given.len()),
                );
                call.report(warning);
            }
            call.find_in(INERT);
            return call.substitute(&name).and_then(|()| call.substitute(&line));
        };

        call.defined_at(&called.name);
        call.find_in(self.enter(Within {
            outer: call.context(),
            number: Some(called.number),
            ..Within::default()
        }));
        (1..).zip(&given).for_each(|(number, argument)| call.bind(&format!("%{number}"), argument));
        call.synthesize(after_label)?;
        let number = |word: &str| {
            word.strip_prefix('%').filter(|digits| !digits.starts_with('0'))?.parse::<usize>().ok()
        };
        let is_label = |word: &str| word.len() > 2 && word.starts_with("%%");
        let replace = |call: &mut Invocation<'_>, hole: &Snippet| match number(hole) {
            Some(number) => given.get(number - 1).map_or(Ok(()), |argument| call.substitute(argument)),
            None if is_label(hole) => call.paste(&format!("..@{}.{}", call.id(), &hole[2..]), &[hole]),
            None => call.paste(&given.len().to_string(), &[hole]),
        };
        self.fill(call, &called, replace, |word| word == "%0" || is_label(word) || number(word).is_some())
    }
}
