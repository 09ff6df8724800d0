//! Cuts what gcc or clang printed into its diagnostics, and keeps every byte.

use crate::diagnostic::Severity;
use crate::toolchain::clang;

/// One diagnostic with its notes, or a stretch of other text.
#[derive(Debug, Default)]
pub(crate) struct Block {
    /// The lines before it that say which file, function or template it is in.
    pub(crate) context: Vec<u8>,
    pub(crate) body: Vec<u8>,
    pub(crate) is_diagnostic: bool,
}

fn plain(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&anstream::adapter::strip_bytes(bytes).into_vec()).into_owned()
}

/// The severity that a line starts with, or has after its place.
fn severity(line: &str) -> Option<Severity> {
    let rest = line.split_once(": ").map_or("", |(_, rest)| rest);
    let word = |text: &str| match text.split_once([':', '\u{ff1a}'])?.0 {
        // A remark starts a diagnostic, as a warning does.
        "remark" | "optimized" | "missed" => Some(Severity::Warning),
        word => super::log::severity(word),
    };
    word(line).or_else(|| word(rest)).filter(|_| !line.starts_with(' '))
}

fn is_include_chain(line: &str) -> bool {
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
pub(super) fn is_macro_note(note: &str) -> bool {
    is_call_note(note) || note.starts_with("in definition of macro ") || clang::is_macro_note(note)
}

/// Whether a note is at a macro's call. gcc gives the outermost last.
pub(super) fn is_call_note(note: &str) -> bool {
    note.starts_with("in expansion of macro ")
}

pub(super) fn blocks(report: &[u8]) -> Vec<Block> {
    let lines: Vec<(&[u8], String)> = report
        .split_inclusive(|&byte| byte == b'\n')
        .map(|raw| (raw, plain(raw).trim_end().to_owned()))
        .collect();
    let (mut blocks, mut context) = (Vec::<Block>::new(), Vec::new());
    for (index, (raw, line)) in lines.iter().enumerate() {
        // clang quotes a line with no gutter, so only the underline tells it from a message.
        let is_quoted = lines.get(index + 1).is_some_and(|(_, next)| is_underline(next));
        if !is_quoted && is_context(line) {
            context.extend(*raw);
            continue;
        }
        let is_diagnostic = !is_quoted && severity(line).is_some_and(|level| level != Severity::Note);
        let is_proposed =
            index > 0 && is_underline(&lines[index - 1].1) && !line.contains(": ") && !clang::is_count(line);
        let belongs = is_quoted
            || is_proposed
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
    /// The diagnostic and its notes, without the lines that place those.
    pub(super) fn statement(&self) -> Vec<u8> {
        let lines = self.body.split_inclusive(|&byte| byte == b'\n');
        lines.filter(|line| !is_include_chain(&plain(line))).flatten().copied().collect()
    }

    /// What the context says that neither a place nor its frames do: what was inlined or instantiated.
    pub(crate) fn circumstances(&self) -> Vec<String> {
        let context = plain(&self.context);
        let lines: Vec<&str> = context.lines().filter(|line| !is_include_chain(line)).collect();
        let lines = lines.iter().filter(|_| lines.len() > 1);
        lines.map(|line| line.trim().trim_end_matches([':', ',']).to_owned()).collect()
    }
}
