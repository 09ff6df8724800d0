//! Splits a command or a response file into words.

use std::path::Path;

use crate::expand::{Limit, Limits};
use crate::source::{LoadError, Loader};

/// Response files may name each other, but not for ever.
const MAX_RESPONSE_FILES: usize = 100;

/// What quotes and backslashes mean. There are no comments in any of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    /// A backslash always escapes, as in the response files of clang, and of gcc before 15.
    Gnu,
    /// It escapes nothing between single quotes, and only a few signs between double ones.
    Shell,
    /// Backslashes escape only before a `"`, and `'` is no quote.
    Windows,
}

/// The words of a text, and whether all its quotes are closed.
pub(crate) fn split(text: &str, quoting: Quoting) -> (Vec<String>, bool) {
    let (mut words, mut word, mut quote, mut rest) = (Vec::new(), None::<String>, None, text.chars());
    while let Some(c) = rest.next() {
        let escapes = c == '\\'
            && match (quoting, quote) {
                (Quoting::Gnu, _) | (Quoting::Shell, None) => true,
                (Quoting::Shell, Some('"')) => rest.as_str().starts_with(['$', '`', '"', '\\', '\n']),
                (Quoting::Shell, _) => false,
                (Quoting::Windows, _) => {
                    // A whole run is read at once, since only its end says what it means.
                    let after = rest.as_str().trim_start_matches('\\');
                    let (count, is_quoted) = (1 + rest.as_str().len() - after.len(), after.starts_with('"'));
                    let word = word.get_or_insert_default();
                    *word += &"\\".repeat(if is_quoted { count / 2 } else { count });
                    rest = after.chars();
                    word.extend((is_quoted && count % 2 == 1).then(|| rest.next()).flatten());
                    continue;
                }
            };
        match c {
            _ if escapes && quoting == Quoting::Shell && rest.as_str().starts_with('\n') => _ = rest.next(),
            _ if escapes => word.get_or_insert_default().extend(rest.next()),
            _ if quote == Some(c) => quote = None,
            '\'' | '"' if quote.is_none() && (c == '"' || quoting != Quoting::Windows) => {
                (quote, word) = (Some(c), Some(word.unwrap_or_default()))
            }
            _ if c.is_ascii_whitespace() && quote.is_none() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    (words.into_iter().chain(word).collect(), quote.is_none())
}

/// The words of a command, with each `@file` replaced by that file's. As in gcc, one that can't be read stays.
/// Fails with a line for the user if the files are too many, or together larger than one file may be.
pub(crate) fn with_response_files(
    words: &[String],
    folder: &Path,
    loader: &dyn Loader,
    quoting: &dyn Fn() -> Quoting,
) -> Result<Vec<String>, String> {
    let max_bytes = Limits::new().get(Limit::FileSize);
    let mut room = max_bytes;
    let (mut pending, mut done, mut files): (Vec<String>, _, _) =
        (words.iter().rev().cloned().collect(), Vec::new(), 0);
    while let Some(word) = pending.pop() {
        match word.strip_prefix('@').map(|name| loader.load(&folder.join(name), room)) {
            Some(Ok(_)) if files == MAX_RESPONSE_FILES => {
                return Err(format!("`{word}` passes the limit of {MAX_RESPONSE_FILES} response files"));
            }
            Some(Err(LoadError::TooLarge(_))) => {
                return Err(format!("`{word}` passes the limit of {max_bytes} bytes of response files"));
            }
            Some(Ok(file)) => {
                (files, room) = (files + 1, room.saturating_sub(file.text().len()));
                let text = file.text().trim_start_matches('\u{feff}');
                // Asking may start the compiler, and only a backslash makes the answer matter.
                let quoting = if text.contains('\\') { quoting() } else { Quoting::Gnu };
                pending.extend(split(text, quoting).0.into_iter().rev());
            }
            _ => done.push(word),
        }
    }
    Ok(done)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_quoting_reads_backslashes_in_its_own_way() {
        let words = |text, quoting| split(text, quoting).0.join("|");
        let text = r#"-DA='"x\ny"' -DB="'\t'" a\ b #c"#;
        assert_eq!(words(text, Quoting::Gnu), r#"-DA="xny"|-DB='t'|a b|#c"#);
        assert_eq!(words(text, Quoting::Shell), r#"-DA="x\ny"|-DB='\t'|a b|#c"#);
        let text = r#"C:\bin\cl.exe /I"C:\My Files\\" -DS=\"it's\" \\host\share"#;
        assert_eq!(words(text, Quoting::Windows), r#"C:\bin\cl.exe|/IC:\My Files\|-DS="it's"|\\host\share"#);
        assert!(!split("a 'b", Quoting::Shell).1);
    }
}
