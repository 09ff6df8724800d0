//! How the output is laid out.

use super::dialect::Dialect;
use super::options::Preprocessor;

/// The default keeps the source's own spacing, and has no line markers: the map does their job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Whether spaces and line ends are those of `gcc -E`.
    pub(crate) is_gcc_like: bool,
    /// `gcc -E` without `-P`.
    pub(crate) has_line_markers: bool,
    /// `-C`.
    pub(crate) keeps_comments: bool,
}

impl Layout {
    /// gcc reads a header unasked. Its macros are among the predefined ones, but markers and comments would be
    /// missing unless it is read again.
    pub(super) fn with_implicit_header(self, predefined: &str) -> String {
        let is_seen =
            (self.has_line_markers || self.keeps_comments) && predefined.contains("#define _STDC_PREDEF_H ");
        [predefined, if is_seen { "#undef _STDC_PREDEF_H\n#include <stdc-predef.h>\n" } else { "" }].concat()
    }
}

impl Preprocessor {
    /// Whether the `printer` writes the output. A space can change the meaning of plain text, so that always
    /// gets gcc's.
    #[inline]
    pub(in crate::c) fn has_gcc_layout(&self) -> bool {
        self.layout != Layout::default() || self.dialect == Dialect::Plain
    }
}
