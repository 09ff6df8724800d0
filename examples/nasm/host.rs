//! NASM's preprocessor, as a host whose macros have their own syntax.
//!
//! It has `%define` with parameters, `%undef`, `%assign`, `%macro NAME COUNT` with `%1`, `%0` and
//! `%%label`, `%rep`, `%ifdef` and `%ifndef` with `%else`, and `%include`. Both kinds of macro are
//! overloaded by count, can be defined again, and don't expand inside themselves.
//!
//! It refuses every other `%` form, NASM's own `__` macros, continued lines, and a single-line macro
//! whose expansion would join what follows it, or would name a multi-line macro.

use std::collections::HashMap;
use std::ops::Range;

use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase};
use spantrail::expand::{Host, Invocation, Site, Snippet, Token, TokenKind, Tokens};
use spantrail::provenance::FrameKind;
use spantrail::source::Loader;

use super::lexer::{self, is_percent};

pub static MALFORMED: Code = Code::new("NE0001", "Malformed", Phase::Expand, Category::Syntax)
    .with_explanation("A directive or a call does not have the form that NASM asks for.");
pub static UNSUPPORTED: Code = Code::new("NE0002", "Unsupported", Phase::Expand, Category::Syntax)
    .with_explanation("NASM may take this, but it is outside the subset that is read here.");
pub static DOUBTFUL: Code = Code::new("NW0003", "Doubtful", Phase::Expand, Category::Pattern)
    .with_explanation("NASM goes on here with a warning, and so does this.");

#[derive(Clone)]
pub struct Macro {
    pub name: Snippet,
    /// How many arguments it takes. A `%define` with no brackets takes no list of them at all.
    pub count: Option<usize>,
    pub parameters: Vec<String>,
    pub body: Snippet,
    /// What `%assign` made of the body.
    pub value: Option<i64>,
    /// Tells it from all other definitions.
    pub number: usize,
}

/// Where some text stands. Its index is the context of the text's sites.
#[derive(Clone, Copy, Default)]
pub struct Within {
    pub outer: u32,
    /// The macro whose expansion this is.
    pub number: Option<usize>,
    /// Whether it is part of a line, and so holds no directive or multi-line call.
    pub is_inline: bool,
    pub is_before_bracket: bool,
}

/// What a site is.
enum Form {
    Directive,
    SingleLine {
        called: Macro,
        is_before_bracket: bool,
    },
    /// A label before the call gets a line of its own, by this text.
    MultiLine {
        after_label: &'static str,
    },
    Refused(&'static str),
}

pub struct Nasm<'a> {
    pub loader: &'a dyn Loader,
    pub max_file_size: usize,
    pub single_line: HashMap<String, Vec<Macro>>,
    pub multi_line: HashMap<String, Vec<Macro>>,
    pub definitions: usize,
    contexts: Vec<Within>,
    /// The site that was found last, which is the next to be expanded.
    found: Form,
}

/// An error at some of a call's text.
pub fn fault(
    call: &mut Invocation<'_>,
    code: &'static Code,
    at: &Snippet,
    message: impl Into<String>,
) -> Diagnostic {
    Draft::new(code, message).at(call.locate(at)).finish()
}

pub fn line_end(tokens: Tokens<'_>, from: usize) -> usize {
    (from..tokens.len()).find(|&at| tokens.text(at) == "\n").unwrap_or(tokens.len())
}

/// The directives of the block that starts at token 0, without those of the blocks inside it.
pub fn block(tokens: Tokens<'_>) -> Vec<usize> {
    let word = |at: usize| tokens.text(at).to_lowercase();
    let (opener, closers): (&str, &[&str]) = match &*word(0) {
        "%macro" => ("%macro", &["%endmacro", "%endm"]),
        "%rep" => ("%rep", &["%endrep"]),
        name if name.starts_with("%if") => ("%if", &["%endif"]),
        _ => return Vec::new(),
    };
    let (mut found, mut depth) = (Vec::new(), 0);
    for at in (1..tokens.len()).filter(|&at| tokens.text(at - 1) == "\n" && is_percent(tokens.text(at))) {
        let name = word(at);
        let is_closer = closers.contains(&&*name);
        found.extend(
            (depth == 0 && (is_closer || (opener == "%if" && name.starts_with("%el")))).then_some(at),
        );
        if name == opener || (opener == "%if" && name.starts_with(opener)) {
            depth += 1;
        } else if is_closer && depth == 0 {
            return found;
        } else if is_closer {
            depth -= 1;
        }
    }
    Vec::new()
}

/// The arguments in a list. Braces keep commas in one, and so do round brackets in a single-line call.
pub fn arguments(tokens: Tokens<'_>, list: Range<usize>, is_single_line: bool) -> Vec<Range<usize>> {
    let (mut found, mut start, mut at) = (Vec::new(), list.start, list.start);
    while at <= list.end {
        if at == list.end || tokens.text(at) == "," {
            let is_braced = start < at && tokens.text(start) == "{" && tokens.tree_end(start) == Some(at);
            found.push(if is_braced { start + 1..at - 1 } else { start..at });
            start = at + 1;
        }
        let is_group = at < list.end && (is_single_line || tokens.text(at) == "{");
        at = tokens.tree_end(at).filter(|&end| is_group && end <= list.end).unwrap_or(at + 1);
    }
    found
}

impl<'a> Nasm<'a> {
    pub fn new(loader: &'a dyn Loader, max_file_size: usize) -> Self {
        let (single_line, multi_line) = Default::default();
        Self {
            loader,
            max_file_size,
            single_line,
            multi_line,
            definitions: 0,
            contexts: vec![Within::default()],
            found: Form::Directive,
        }
    }

    pub fn enter(&mut self, within: Within) -> u32 {
        self.contexts.push(within);
        self.contexts.len() as u32 - 1
    }

    /// The macro of a list that takes `count` arguments, unless `context` is inside it.
    pub fn overload(&self, list: &[Macro], count: Option<usize>, context: u32) -> Option<Macro> {
        let found = list.iter().find(|found| found.count == count)?;
        let mut around = std::iter::successors(Some(context), |&inner| {
            (inner != 0).then(|| self.contexts[inner as usize].outer)
        });
        around
            .all(|context| self.contexts[context as usize].number != Some(found.number))
            .then(|| found.clone())
    }

    /// The single-line macro that is called at a token, and the end of the call.
    fn single_line_call(&self, tokens: Tokens<'_>, at: usize, context: u32) -> Option<(Macro, usize)> {
        let list = self.single_line.get(tokens.text(at))?;
        self.overload(list, None, context).map(|found| (found, at + 1)).or_else(|| {
            let end = tokens
                .tree_end(at + 1)
                .filter(|&end| tokens.text(at + 1) == "(" && end <= line_end(tokens, at))?;
            Some((self.overload(list, Some(arguments(tokens, at + 2..end - 1, true).len()), context)?, end))
        })
    }

    /// What stands at a token, and where it ends.
    fn site(&self, tokens: Tokens<'_>, at: usize, context: u32) -> Option<(Form, usize)> {
        let (word, within) = (tokens.text(at), self.contexts[context as usize]);
        let before = || {
            let start = tokens.bytes(at..at + 1).start;
            let line = tokens.whole_text()[..start].rsplit('\n').next().unwrap_or_default();
            line.trim_start_matches('\u{feff}').trim()
        };
        let is_after_label = || {
            let mut buffer = Vec::new();
            let label = Tokens::lex(self, before(), &mut buffer);
            label.is_empty()
                || (label.kind(0) == Some(TokenKind::Word) && matches!(label.slice(1..3).as_str(), "" | ":"))
        };
        if is_percent(word) && !within.is_inline && before().is_empty() {
            let rest = tokens.slice(at..tokens.len());
            return Some((Form::Directive, at + line_end(rest, block(rest).last().copied().unwrap_or(0))));
        } else if let Some((called, end)) = self.single_line_call(tokens, at, context) {
            let is_joined = matches!(tokens.kind(end), Some(TokenKind::Word | TokenKind::Literal))
                && tokens.bytes(end..end + 1).start == tokens.bytes(at..end).end;
            let is_before_bracket =
                tokens.text(end) == "(" || (end == tokens.len() && within.is_before_bracket);
            let form = Form::SingleLine { called, is_before_bracket };
            return Some((
                if is_joined { Form::Refused("a call that joins the word after it") } else { form },
                end,
            ));
        } else if self.multi_line.contains_key(word) && !within.is_inline && is_after_label() {
            let after_label = if before().is_empty() {
                ""
            } else if before().ends_with(':') {
                "\n"
            } else {
                ":\n"
            };
            return Some((Form::MultiLine { after_label }, line_end(tokens, at)));
        }
        let takes_list = |list: &Vec<Macro>| list.iter().any(|found| found.count.is_some());
        let refused = match word {
            "\\" => "a continued line",
            _ if is_percent(word) => "this `%` form, in this place,",
            _ if word.starts_with("__") && word.ends_with("__") => "a macro of NASM's own",
            _ if within.is_inline && within.number.is_some() && self.multi_line.contains_key(word) => {
                "a single-line macro that names a multi-line one"
            }
            _ if within.is_before_bracket
                && at + 1 == tokens.len()
                && self.single_line.get(word).is_some_and(takes_list) =>
            {
                "a call whose name and arguments come from two expansions"
            }
            _ => return None,
        };
        Some((Form::Refused(refused), at + 1))
    }
}

/// The context of text in which nothing is looked for.
pub const INERT: u32 = u32::MAX;

impl Host for Nasm<'_> {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        lexer::lex(text, tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        let mut starts = (0..tokens.len()).take_while(|_| context != INERT);
        let Some((at, (form, end))) = starts.find_map(|at| Some((at, self.site(tokens, at, context)?)))
        else {
            return;
        };
        let kind = match &*tokens.text(at).to_lowercase() {
            "%rep" => FrameKind::Loop,
            "%ifdef" | "%ifndef" => FrameKind::Branch,
            "%include" => FrameKind::Include,
            _ => FrameKind::Macro,
        };
        let site = Site::custom(kind, at..end, at..at + 1).in_context(context);
        let site = if matches!(form, Form::MultiLine { .. }) { site.indented() } else { site };
        self.found = form;
        // Any directive, and so any macro, can change what the next word means.
        sites.push(site.then_find_again());
    }

    fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        match std::mem::replace(&mut self.found, Form::Directive) {
            Form::Directive => self.directive(call),
            Form::SingleLine { called, is_before_bracket } => {
                self.expand_single_line(call, &called, is_before_bracket)
            }
            Form::MultiLine { after_label } => self.expand_multi_line(call, after_label),
            Form::Refused(what) => {
                Err(fault(call, &UNSUPPORTED, &call.quote(0..1), format!("{what} is not supported")))
            }
        }
    }
}
