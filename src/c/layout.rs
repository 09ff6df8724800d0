//! How the output is laid out.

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
