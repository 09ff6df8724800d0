//! How a host describes the definitions, calls and attributes that it finds.

use std::ops::Range;

use super::Tokens;
use crate::diagnostic::Diagnostic;
use crate::provenance::{FrameKind, Location};

/// A definition, a call or an attribute. All its ranges are indices of tokens.
///
/// [`Host`](super::Host) has an example.
#[derive(Clone, Debug)]
pub struct Site {
    pub(super) kind: SiteKind,
    /// What an expansion replaces, or the whole definition.
    pub(super) extent: Range<usize>,
    /// The call or the attribute, as it is shown.
    pub(super) call: Range<usize>,
    pub(super) name: Range<usize>,
    /// The arguments or the rules.
    pub(super) inside: Range<usize>,
    pub(super) context: u32,
    pub(super) is_operand: bool,
    pub(super) is_removed: bool,
    pub(super) is_indented: bool,
    /// Whether the host is asked again for the sites after it, once it is expanded.
    pub(super) is_last: bool,
    /// Whether the host's parser will report a fault in the attribute's item.
    pub(super) is_flawed: bool,
    /// Whether the attribute stands on a member, which few are written for.
    pub(super) is_on_member: bool,
    /// Whether this is the call that an attribute was rewritten to.
    pub(super) is_rewritten: bool,
    pub(super) complaint: Option<Complaint>,
}

/// Makes a diagnostic from a macro's name and the location of its call's last token.
pub(super) type Complaint = fn(&str, Location) -> Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SiteKind {
    Definition,
    Call,
    Attribute,
    Custom(FrameKind),
}

impl Site {
    fn new(kind: SiteKind, call: Range<usize>, name: Range<usize>, inside: Range<usize>) -> Self {
        Self {
            kind,
            extent: call.clone(),
            call,
            name,
            inside,
            context: 0,
            is_operand: false,
            is_removed: false,
            is_indented: false,
            is_last: false,
            is_flawed: false,
            is_on_member: false,
            is_rewritten: false,
            complaint: None,
        }
    }

    /// A macro's definition: the index of its name, and its `(pattern) => { template }` rules, which
    /// `;` separates. It stays in the text, unless [`removing`](Self::removing) is called.
    pub fn definition(name: usize, rules: Range<usize>) -> Self {
        Self::new(SiteKind::Definition, name..rules.end, name..name + 1, rules)
    }

    /// A call, with the macro's name and the arguments inside it.
    pub fn call(call: Range<usize>, name: Range<usize>, arguments: Range<usize>) -> Self {
        Self::new(SiteKind::Call, call, name, arguments)
    }

    /// An attribute on the item that runs from its end to `item_end`. The two are rewritten to
    /// `name! { (arguments) item }`, which is then expanded. A `name` that is no macro is an error, so
    /// leave out the attributes that your language has built in.
    pub fn attribute(
        attribute: Range<usize>,
        name: Range<usize>,
        arguments: Range<usize>,
        item_end: usize,
    ) -> Self {
        Self::new(SiteKind::Attribute, attribute, name, arguments).through(item_end)
    }

    /// A call, a directive or a definition in the language's own syntax, which
    /// [`Host::expand_call`](super::Host::expand_call) replaces. `kind` and `name` are its frame's.
    /// [`Invocation`](super::Invocation) has an example.
    pub fn custom(kind: FrameKind, call: Range<usize>, name: Range<usize>) -> Self {
        Self::new(SiteKind::Custom(kind), call, name.clone(), name.end..name.end)
    }

    /// Says that this call may change what the text after it means, as a `#define` does. `find` can
    /// return after it: once the call is fully expanded, it is asked about the tokens that are left.
    ///
    /// ```
    /// # use spantrail::{expand::Site, provenance::FrameKind};
    /// let undefine = Site::custom(FrameKind::Rewrite, 0..2, 0..1).then_find_again();
    /// ```
    #[must_use]
    pub fn then_find_again(self) -> Self {
        Self { is_last: true, ..self }
    }

    /// Gives each later line of the expansion the indentation of the call's line, in place of that
    /// of the body's first line. An argument of several lines moves as a block, and a line end
    /// inside a token, such as a string, is left alone.
    ///
    /// ```
    /// # use spantrail::expand::Site;
    /// let statement = Site::call(0..4, 0..1, 3..3).indented();
    /// ```
    #[must_use]
    pub fn indented(self) -> Self {
        Self { is_indented: true, ..self }
    }

    /// Lets the expansion replace the tokens after the call too, up to `end`: a `;`, for example.
    #[must_use]
    pub fn through(mut self, end: usize) -> Self {
        self.extent.end = end;
        self
    }

    /// Takes a definition out of the text, for a later stage that knows nothing of macros. `whole` is
    /// all of its tokens.
    #[must_use]
    pub fn removing(self, whole: Range<usize>) -> Self {
        Self { extent: whole, is_removed: true, ..self }
    }

    /// Says that the call stands beside an operator, so that its expansion needs parentheses.
    #[must_use]
    pub fn parenthesized(self) -> Self {
        Self { is_operand: true, ..self }
    }

    /// Attaches a number of the host's own, such as a module or a grammar position. A call's comes
    /// back in [`Host::lookup`](super::Host::lookup), [`Host::find`](super::Host::find) and
    /// [`Invocation::context`](super::Invocation::context). A definition's is its scope in [`Macros`](super::Macros).
    #[must_use]
    pub fn in_context(self, context: u32) -> Self {
        Self { context, ..self }
    }

    /// Reports a fault of the call that its expansion will hide, such as a missing `;`. The function
    /// gets the macro's name and the location of the call's last token.
    #[must_use]
    pub fn with_error(self, complaint: fn(&str, Location) -> Diagnostic) -> Self {
        Self { complaint: Some(complaint), ..self }
    }

    /// Says that an attribute's item has a fault which the host's parser will report. That no rule
    /// matches the item is then no error of its own.
    ///
    /// ```
    /// # use spantrail::expand::Site;
    /// let on_half_typed_item = Site::attribute(0..4, 2..3, 3..3, 5).flawed();
    /// ```
    #[must_use]
    pub fn flawed(self) -> Self {
        Self { is_flawed: true, ..self }
    }

    pub(crate) fn on_member(self, is_on_member: bool) -> Self {
        Self { is_on_member, ..self }
    }

    #[inline]
    pub(super) fn is_custom(&self) -> bool {
        matches!(self.kind, SiteKind::Custom(_))
    }

    /// Moves its ranges on by `skipped` tokens, for a site that was found in the tail of a layer.
    pub(super) fn shift(&mut self, skipped: usize) {
        for range in [&mut self.extent, &mut self.call, &mut self.name, &mut self.inside] {
            *range = range.start + skipped..range.end + skipped;
        }
    }

    pub(super) fn fits(&self, tokens: Tokens<'_>) -> bool {
        let within = |inner: &Range<usize>, outer: &Range<usize>| {
            outer.start <= inner.start && inner.start <= inner.end && inner.end <= outer.end
        };
        !tokens.bytes(self.name.clone()).is_empty()
            && within(&self.extent, &(0..tokens.len()))
            && within(&self.call, &self.extent)
            && within(&self.name, &self.call)
            && within(&self.inside, &self.call)
    }
}
