//! Padding: what macro replacement leaves between two tokens, from which gcc decides on a space.
//!
//! gcc puts `CPP_PADDING` tokens in the stream. An *opening* one stands where a macro's name or a parameter was
//! replaced, and remembers whether white space stood before that. A *closing* one (gcc's `avoid_paste`) stands
//! where a replacement ends. The first opening decides, except that a closing cancels an opening without white
//! space. If none decides, the next token's own white space does. With `#define E` and `#define F(x) [x]`:
//!
//! ```text
//! F( a)     [ open a close ]                  "[a]"    no space stood before `x`, and that decides
//! F(E a)    [ open open close a close ]       "[ a]"   cancelled, so the space before `a` decides
//! ```

/// What the padding so far says about a space.
#[derive(Clone, Copy)]
enum Verdict {
    Undecided = 1,
    Tight = 2,
    Spaced = 3,
}

/// A sequence of padding tokens, reduced to its effect: the [`Verdict`] that it makes of `Undecided` (low two bits)
/// and of `Tight` (next two). Nothing changes `Spaced`. Zero is no padding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Padding(u8);

impl Padding {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const CLOSING: Self = Self::new(Verdict::Undecided, Verdict::Undecided);
    pub(super) const BITS: u8 = 0b1111;

    const fn new(of_undecided: Verdict, of_tight: Verdict) -> Self {
        Self(of_undecided as u8 | (of_tight as u8) << 2)
    }

    pub(crate) fn opening(is_spaced: bool) -> Self {
        Self::new(if is_spaced { Verdict::Spaced } else { Verdict::Tight }, Verdict::Tight)
    }

    #[inline]
    pub(super) fn from_bits(bits: u8) -> Self {
        Self(bits & Self::BITS)
    }

    #[inline]
    pub(crate) fn bits(self) -> u8 {
        self.0
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    /// This padding followed by `next`.
    #[inline]
    pub(crate) fn then(self, next: Self) -> Self {
        if self.is_empty() || next.is_empty() {
            return Self(self.0 | next.0);
        }
        let through = |verdict: u8| [0, next.0 & 3, next.0 >> 2, Verdict::Spaced as u8][usize::from(verdict)];
        Self(through(self.0 & 3) | through(self.0 >> 2) << 2)
    }

    /// Whether a space goes before the next token. `is_spaced` says whether that has white space of its own.
    #[inline]
    pub(crate) fn wants_space(self, is_spaced: bool) -> bool {
        let verdict = self.0 & 3;
        verdict == Verdict::Spaced as u8 || (verdict != Verdict::Tight as u8 && is_spaced)
    }
}
