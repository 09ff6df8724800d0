//! Cuts what gcc or clang printed into its diagnostics, and keeps every byte.

use crate::diagnostic::Severity;
use crate::toolchain::clang;
use crate::toolchain::log::Region;
use crate::toolchain::log::shapes::position;
use crate::toolchain::log::snippets::after_gutter;

/// One diagnostic with its notes, or a stretch of other text.
#[derive(Debug, Default)]
pub(crate) struct Block {
    /// The lines before it that say which file, function or template it is in.
    pub(crate) context: Vec<u8>,
    pub(crate) body: Vec<u8>,
    pub(crate) is_diagnostic: bool,
}

pub(super) fn plain(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&anstream::adapter::strip_bytes(bytes).into_vec()).into_owned()
}

/// The severity that a line starts with, or has after its place.
pub(super) fn severity(line: &str) -> Option<Severity> {
    let rest = line.split_once(": ").map_or("", |(_, rest)| rest);
    let word = |text: &str| match text.split_once([':', '\u{ff1a}'])?.0 {
        // A remark starts a diagnostic, as a warning does.
        "remark" | "optimized" | "missed" => Some(Severity::Warning),
        // The assembler's word for a note.
        " Info" => Some(Severity::Note),
        word => super::log::severity(word),
    };
    word(line).or_else(|| word(rest)).filter(|_| !line.starts_with(' '))
}

pub(crate) fn is_include_chain(line: &str) -> bool {
    line.starts_with("In file included from ") || line.starts_with("                 from ")
}

fn is_context(line: &str) -> bool {
    let rest = line.split_once(": ").map_or("", |(_, rest)| rest);
    let names_scope = |text: &str| text.starts_with("In ") || text.starts_with("At ");
    is_include_chain(line)
        || line.starts_with("    inlined from ")
        || !line.starts_with(' ')
            && (line.ends_with([':', ',']) && (names_scope(line) || names_scope(rest))
                || ["  required ", "  recursively ", "  in ", "Assembler messages:"]
                    .iter()
                    .any(|start| rest.starts_with(start)))
}

fn is_underline(line: &str) -> bool {
    line.contains('^') && line.chars().all(|c| c.is_whitespace() || matches!(c, '^' | '~'))
}

/// Whether a note is a step of a macro's backtrace.
pub(crate) fn is_macro_note(note: &str) -> bool {
    is_call_note(note) || note.starts_with("in definition of macro ") || clang::is_macro_note(note)
}

/// Whether a note is at a macro's call. gcc gives the outermost last.
pub(crate) fn is_call_note(note: &str) -> bool {
    note.starts_with("in expansion of macro ")
}

/// Each line as it was printed, and as plain text.
pub(crate) fn lines(bytes: &[u8]) -> Vec<(&[u8], String)> {
    bytes.split_inclusive(|&byte| byte == b'\n').map(|raw| (raw, plain(raw).trim_end().to_owned())).collect()
}

pub(crate) fn blocks(report: &[u8]) -> Vec<Block> {
    let lines = lines(report);
    let (mut blocks, mut context) = (Vec::<Block>::new(), Vec::new());
    for (index, (raw, line)) in lines.iter().enumerate() {
        // clang quotes a line with no gutter, so only the underline tells it from a message.
        let is_quoted = lines.get(index + 1).is_some_and(|(_, next)| is_underline(next));
        // From gcc 14 on, a line of the context may have a snippet.
        let is_drawn = after_gutter(line).is_some();
        if !is_quoted && is_context(line)
            || (!context.is_empty() && (is_drawn || is_quoted || is_underline(line)))
        {
            context.extend(*raw);
            continue;
        }
        let is_diagnostic = !is_quoted && severity(line).is_some_and(|level| level != Severity::Note);
        let is_proposed =
            index > 0 && is_underline(&lines[index - 1].1) && !line.contains(": ") && !clang::is_count(line);
        let belongs = is_quoted
            || is_proposed
            || is_drawn
            || line.starts_with("fix-it:")
            || line.starts_with([' ', '^', '~'])
            || severity(line) == Some(Severity::Note);
        match blocks.last_mut().filter(|last| !is_diagnostic && (belongs || !last.is_diagnostic)) {
            Some(last) => last.body.extend(context.drain(..).chain(raw.iter().copied())),
            None => blocks.push(Block {
                context: std::mem::take(&mut context),
                body: raw.to_vec(),
                is_diagnostic,
            }),
        }
    }
    blocks.extend((!context.is_empty()).then(|| Block { body: context, ..Block::default() }));
    blocks
}

impl Block {
    pub(crate) fn text(&self) -> Vec<u8> {
        [&self.context[..], &self.body].concat()
    }

    /// The diagnostic and its notes, without the lines that place those, or nested notes.
    pub(super) fn statement(&self) -> Vec<u8> {
        let is_nested = |line: &str| {
            line.starts_with("  ")
                && ["\u{2022} ", "* "].iter().any(|it| line.trim_start().starts_with(it))
                && line.len() < line.trim_start().len() + 3
        };
        let own = lines(&self.body).into_iter().take_while(|(_, line)| !is_nested(line));
        own.filter(|(_, line)| !is_include_chain(line)).flat_map(|(raw, _)| raw).copied().collect()
    }

    /// The notes that gcc 16 nests under a message, each with its place if it has one.
    pub(super) fn nested_notes(&self) -> Vec<(String, Option<Region>)> {
        let lines = lines(&self.body);
        let note = |(index, (_, line)): (usize, &(&[u8], String))| {
            let text =
                line.strip_prefix("  ")?.trim_start().strip_prefix(['\u{2022}', '*'])?.strip_prefix(' ')?;
            let place = lines.get(index + 1).and_then(|(_, next)| position(next.trim().strip_suffix(':')?));
            let is_quoted = lines.get(index + 1).is_some_and(|(_, next)| is_underline(next));
            (!is_quoted && !is_macro_note(text)).then(|| (text.to_owned(), place))
        };
        lines.iter().enumerate().filter_map(note).collect()
    }

    /// What the context says that neither a place nor its frames do: what was inlined or instantiated.
    pub(crate) fn circumstances(&self) -> Vec<String> {
        let context = plain(&self.context);
        let lines: Vec<&str> =
            context.lines().filter(|line| is_context(line) && !is_include_chain(line)).collect();
        let lines = lines.iter().filter(|_| lines.len() > 1);
        lines.map(|line| line.trim().trim_end_matches([':', ',']).to_owned()).collect()
    }
}
