//! Where each piece of rewritten text came from.
//!
//! An [`Expanded`] text carries a map straight to its sources. A [`Round`] rewrites one and gives
//! a [`Step`]; steps compose with each other and with the text. A rewriter that works on tokens
//! can drive a [`Recorder`] instead, which composes as it goes, and one that walks a tree a [`Scope`].
//!
//! The manual has [the model](crate::manual::provenance): pieces, rounds, and where a range is shown.
//! That is all that a user needs. The rest of this page is for those who change the engine.
//!
//! # How it works
//!
//! Take one nested call. `AREA` hands its argument to `MUL`, along with a word of its own body:
//!
//! ```text
//! lib    #define MUL(a, b) a*b            `*` is at offset 19
//!        #define AREA(r) MUL(PI, r)       `MUL(PI, r)` is at 38..48, and `PI` at 42
//! main   y = AREA(n);                     `AREA(n)` is at 4..11, and `n` at 9
//! text   y = PI*n;
//! ```
//!
//! The map cuts the text into *pieces*. Each has an *origin*: the offset where it was typed, and a *context* that
//! says the rest. Contexts refer to *records*, one for each call. A record holds the origins of the call's own
//! text, and so leads on to the call that made that text.
//!
//! ```text
//! piece    offset  context     kind          source  author  carrier
//! "y = "   0       c0          source        main    -       -
//! "PI"     42      c2          body          lib     r0      r1
//! "*"      19      c3          body          lib     r1      r1
//! "n"      9       c4          substitution  main    -       r1
//! ";"      11      c0
//! (none)           c1          body          lib     r0      r0       only the record r1 uses it
//!
//! record   callee  its call's text                 c2 ──author─────────────────┐
//! r0       AREA    bytes 4 to 10 in c0             │                           v
//! r1       MUL     bytes 38 to 47 in c1            └─carrier─> r1 ──> c1 ──> r0 ──> c0
//! ```
//!
//! **Recording** makes a context from another, by two rules in `tables/history.rs`. A call that copies its body
//! becomes that text's *author* and its *carrier* (`as_body`): c1 and c3. A call that copies an argument becomes only
//! its carrier, and makes source text a substitution (`as_argument`, `carry`): c1 gives c2. **Composition** applies the
//! same rules to all the pieces of a round at once. Either way every origin points straight at a source, and no lookup
//! walks the rounds.
//!
//! **Resolving** one piece reads its context. `n` has no author, so it is shown where it was typed. `*` is shown at
//! its author's *site*: r1 was typed in the body of r0, so that is `AREA(n)`. The frames are the carrier and its
//! ancestors, `MUL` and then `AREA`, after any *detours*.
//!
//! A range over several pieces is resolved from its two ends, by `join` in `resolve/lift.rs`. Each end is *lifted* to
//! the call that holds it, until both have one carrier and, if they can, one author. If they then stand in one text, in
//! order, they *join*, and are resolved like one piece from the first to the last. If not, the range is shown at the
//! site of the call that holds both. With no such call, only its first part is shown, as approximate.
//!
//! | Range | Its ends | Shown at |
//! |---|---|---|
//! | `= PI` | `PI` is lifted to r1 and to r0, which stands in `main` after the `=` | `= AREA(n)` |
//! | `PI*n` | Two arguments of r1, but one was typed in `lib` and one in `main`: no join | `AREA(n)`, the site of r1 |
//! | `a*b`, from `MUL(a, b)` in `main` | Two arguments, typed in one text and in order | `a, b` |
//!
//! The *table of shown places* has the first two answers worked out ahead, and is asked first.
//!
//! # Rooms
//!
//! Each uses only those above it, and `tests/layers.rs` holds that.
//!
//! | Room | Has | Its main type |
//! |---|---|---|
//! | `tables/` | The entries above, their rules, garbage collection and checks | `Map`: tables and pieces |
//! | `resolve/` | A range to a [`Location`] | `IndexedMap`: a `Map`, its sites, and a table of shown places |
//! | `query/` | Pieces, calls, copies, operands, slices, and where an edit may go | `MappedText`: that, and its text |
//! | `compose/` | [`Step`], the one composition, splices and joins. `deferred/` puts off small steps, and a recorder's last collection | `Composer` |
//! | `expanded.rs` | The public face of all those | [`Expanded`] |
//! | `record/` | The ways to make a map: [`Round`] and [`Scope`] both drive a [`Recorder`] | [`Recorder`] |
//!
//! A new kind of frame is a variant of [`FrameKind`], in `tables/kinds.rs`, whose comment lists what else to change.
//!
//! # Glossary
//!
//! | Ours | Means | rustc, clang |
//! |---|---|---|
//! | spelling | Where text was typed, or written, in a macro's body if need be | a `Span`'s bytes; spelling location |
//! | shown, span | Where a diagnostic points | `source_callsite`; file location |
//! | piece | Bytes in a row that have one history | an `SLocEntry` of clang |
//! | origin | An offset and a context: the history of one byte | `Span`; `SourceLocation` |
//! | context | What neighbouring bytes share of their origin | `SyntaxContext` |
//! | call, record, frame | One expansion or include; its entry; what a user sees of it | `ExpnData`; `ExpansionInfo` |
//! | callee | The macro or file that is called. A [`Definition`] is the handle of one | `ExpnKind`; `MacroInfo` |
//! | author | The call whose body some text is, or which made it up | `outer_expn`; macro body expansion |
//! | carrier | The last call that text passed through | clang's macro argument expansion |
//! | parent | The carrier of a call's first byte | `ExpnData::parent` |
//! | detour | A call that text passed through, and that is no ancestor of its carrier | in clang, a pre-expanded argument's |
//! | trail | All the calls that text passed through: its frames | `macro_backtrace` |
//! | head | A call up to the end of its name | |
//! | fixed arity | Of a rule that takes single tokens only, so that no fix may insert one | |
//! | site | Where a call's body is shown: the nearest call that is in no body | `source_callsite`; expansion location |
//! | extent | A range, known by the origins of its two ends | clang's `SourceRange` |
//! | fragment | The part of a range that lies in one piece | |
//! | place | A spelled range, with its author | |
//! | lift, join | To put a call for what it made; to find the text from one end to the other | `parent_callsite`, `Span::to` |
//! | trace | The origins of a range's ends and their join, from which a [`Location`] is worked out | |
//! | value | Text that a call copies, and that was typed outside the call, as a variable's is | |
//! | operand | What a token was pasted or stringized from | clang's scratch buffer forgets it |
//! | empty call | A call with no output, kept with its place in the text | |
//! | replaced range | What a call replaced, where that is more than the call, as with an attribute | |
//! | inserted | Of text that nobody typed and no call made. It is shown at the point where it was put | |
//! | cut | A point of a source where a move or a join has parted the text. No span reaches over one | |
//! | graft | A prior map, adopted under the include that brings its text in | |
//! | prior, later | The two maps of a composition: the later one quotes the prior one's text | |
//! | handle | An [`Origin`], [`Expansion`] or [`Definition`] that a recorder has given out | |
//! | tag | A number that a recorder adds to its handles, to know a stale or a foreign one | |
//!
//! Stored maps keep older words as their keys: `owner` for author, `anchors` for empty calls, `covers` for replaced
//! ranges, and `rigid` for a fixed arity.

mod compose;
mod expanded;
mod query;
mod record;
mod resolve;
pub(crate) mod tables;

pub use compose::Step;
pub use expanded::Expanded;
pub use query::{Call, Piece};
#[allow(unused_imports, reason = "only a front end holds handles through a collection")]
pub(crate) use record::Handle;
pub use record::{Definition, Excerpt, Expansion, Recorder, Replacement, Round, Scope, Text};
pub(crate) use record::{PriorPass, Rearranged};
pub use resolve::{Bias, ExpandedRange, Frame, Location};
pub use tables::{ExpansionId, Extent, FrameKind, MapError, Origin, PieceKind};
pub(crate) use tables::{Ordinals, hash_bytes};
