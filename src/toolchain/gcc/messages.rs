//! Takes one diagnostic of gcc or clang apart: its messages, and the macro backtrace of each.

use super::report::{self, Block, plain};
use crate::diagnostic::Severity;
use crate::toolchain::log::Region;
use crate::toolchain::log::shapes::located;
use crate::toolchain::log::snippets::{after_gutter, is_underline};

/// A line with a severity, and the source that is quoted under it.
#[derive(Clone, Debug)]
pub(crate) struct Message {
    /// The lines before it that say how its file was included.
    pub(crate) includers: Vec<u8>,
    pub(crate) header: Vec<u8>,
    /// `FILE:LINE:COL` as it was printed, or nothing.
    pub(crate) place: String,
    pub(crate) region: Option<Region>,
    pub(crate) severity: Severity,
    pub(crate) text: String,
    pub(crate) snippet: Vec<u8>,
}

/// A message, and the notes that give its backtrace. gcc puts the innermost first, and clang the outermost.
#[derive(Debug)]
pub(crate) struct Traceback {
    pub(crate) message: Message,
    pub(crate) steps: Vec<Message>,
}

#[derive(Debug)]
pub(crate) struct Parts {
    pub(crate) main: Traceback,
    pub(crate) notes: Vec<Traceback>,
    /// What follows in another form, such as an analyzer's path or nested notes.
    pub(crate) rest: Vec<u8>,
}

impl Message {
    fn new(includers: Vec<u8>, header: &[u8]) -> Option<Self> {
        let line = plain(header);
        let (region, rest) = located(&line).map_or((None, &*line), |(region, rest)| (Some(region), rest));
        Some(Self {
            includers,
            header: header.to_vec(),
            place: line[..line.len() - rest.len()].trim_end_matches(':').to_owned(),
            region,
            severity: report::severity(&line)?,
            text: rest.split_once(':')?.1.trim().to_owned(),
            snippet: Vec::new(),
        })
    }

    /// The lines of its snippet, without colours or gutter.
    pub(crate) fn drawing(&self) -> Vec<String> {
        let bare = |line: &str| {
            after_gutter(line)
                .map_or(line, |rest| rest.strip_prefix(' ').unwrap_or(rest))
                .trim_end()
                .to_owned()
        };
        plain(&self.snippet).lines().map(bare).collect()
    }

    pub(crate) fn has_gutter(&self) -> bool {
        plain(&self.snippet).lines().any(|line| after_gutter(line).is_some())
    }

    /// Whether its snippet has more than one mark: another range, a label or a fix.
    pub(crate) fn is_rich(&self) -> bool {
        match &self.drawing()[..] {
            [] | [_] => false,
            [_, marks] => marks.trim_start().starts_with('~') || marks.trim().contains(' '),
            _ => true,
        }
    }

    /// What it puts in quotes, in order, each with the text before it.
    pub(crate) fn quoted(&self) -> impl Iterator<Item = (&str, &str)> {
        let mut parts = self.text.split(['\'', '"', '\u{2018}', '\u{2019}']);
        std::iter::from_fn(move || parts.next().zip(parts.next()))
    }

    /// What it quotes, other than its own guesses.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = &str> {
        self.quoted().filter(|(before, _)| !before.ends_with("did you mean ")).map(|(_, word)| word)
    }

    /// Whether the preprocessor says that a call has too few or too many arguments.
    pub(crate) fn counts_arguments(&self) -> bool {
        self.text.contains("arguments provided to function-like macro")
            || (self.text.starts_with("macro ") && self.text.contains(" argument"))
    }
}

/// How many of the lines after a message are its snippet.
fn snippet_len(lines: &[(&[u8], String)]) -> usize {
    let is_drawn = |line: &str| after_gutter(line).is_some() || line.trim().starts_with("...");
    match lines {
        [(_, quoted), (_, marks), rest @ ..] if !is_drawn(quoted) && is_underline(marks) => {
            let is_proposed =
                |line: &str| report::severity(line).is_none() && !report::is_include_chain(line);
            2 + rest.first().map_or(0, |(_, line)| usize::from(is_proposed(line)))
        }
        _ => lines.iter().take_while(|(_, line)| is_drawn(line)).count(),
    }
}

impl Block {
    pub(crate) fn parts(&self) -> Option<Parts> {
        let (lines, mut all, mut at) = (report::lines(&self.body), Vec::<Traceback>::new(), 0);
        let joined = |lines: &[(&[u8], String)]| -> Vec<u8> {
            lines.iter().flat_map(|(raw, _)| *raw).copied().collect()
        };
        loop {
            let start =
                at + lines[at..].iter().take_while(|(_, line)| report::is_include_chain(line)).count();
            let includers = joined(&lines[at..start]);
            let Some(mut message) = lines.get(start).and_then(|(header, _)| Message::new(includers, header))
            else {
                break;
            };
            at = start + 1 + snippet_len(&lines[start + 1..]);
            message.snippet = joined(&lines[start + 1..at]);
            match all.last_mut().filter(|_| report::is_macro_note(&message.text)) {
                Some(last) => last.steps.push(message),
                None => all.push(Traceback { message, steps: Vec::new() }),
            }
        }
        let mut all = all.into_iter();
        Some(Parts {
            main: all.next().filter(|_| self.is_diagnostic)?,
            notes: all.collect(),
            rest: joined(&lines[at..]),
        })
    }
}

impl Parts {
    /// The place where the user's code asked for the template that the diagnostic is in, with its backtrace.
    pub(crate) fn request(&self, block: &Block) -> Option<(Region, &[Message])> {
        let by_gcc = plain(&block.context).lines().find_map(|line| {
            located(line)
                .filter(|(_, rest)| rest.trim() == "required from here")
                .map(|(region, _)| (region, &[][..]))
        });
        let is_request = |note: &&Traceback| note.message.text.ends_with(" requested here");
        let by_clang = self.notes.iter().rfind(is_request).filter(|note| !note.steps.is_empty());
        by_gcc.or_else(|| by_clang.and_then(|note| Some((note.message.region.clone()?, &note.steps[..]))))
    }
}
