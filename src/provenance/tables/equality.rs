//! Compares maps by what they say, since their tables may be numbered differently.

use super::{Context, Extent, Map, Origin, PieceStart, Record};

fn all_alike<T>(a: &[T], b: &[T], is_alike: impl Fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_alike(a, b))
}

/// Equal maps have the same sources and calls, and each byte has the same origin.
impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        let (this, that) = (&self.tables, &other.tables);
        if self.pieces.len != other.pieces.len || this.sources != that.sources {
            return false;
        }
        let has_same_detours = this.detours == that.detours;
        let origin = |a: Origin, b: Origin| {
            let (x, y) = (*this.context(a), *that.context(b));
            let has_same_trail = || {
                (x.detour == y.detour && has_same_detours)
                    || this.trail(x.carrier, x.detour) == that.trail(y.carrier, y.detour)
            };
            a.offset == b.offset && Context { detour: y.detour, ..x } == y && has_same_trail()
        };
        let extent = |a: Extent, b: Extent| {
            a.is_empty == b.is_empty && origin(a.first, b.first) && origin(a.last, b.last)
        };
        let record = |a: &Record, b: &Record| {
            let (x, y) = (&this.callees[a.callee as usize], &that.callees[b.callee as usize]);
            (a.id, a.rule(), a.has_fixed_arity(), x.kind, &x.name)
                == (b.id, b.rule(), b.has_fixed_arity(), y.kind, &y.name)
                && extent(a.call(), b.call())
                && origin(a.head_end, b.head_end)
                && all_alike(x.definition.as_slice(), y.definition.as_slice(), |&a, &b| extent(a, b))
        };
        all_alike(&this.records, &that.records, record)
            && all_bytes_alike(&self.pieces.starts, &other.pieces.starts, origin)
            && all_alike(&this.operands, &that.operands, |a, b| {
                a.previous == b.previous && extent(a.extent, b.extent)
            })
            && all_alike(&this.replaced_ranges, &that.replaced_ranges, |a, b| {
                a.record == b.record && extent(a.extent, b.extent)
            })
            && all_alike(&this.cuts, &that.cuts, |&a, &b| origin(a, b))
            && origin(self.pieces.end, other.pieces.end)
            && (this.empty_calls == that.empty_calls || self.outputs_of_calls() == other.outputs_of_calls())
    }
}

/// Compares the origins wherever either list starts a piece: one map may have two pieces where the other has one.
fn all_bytes_alike(
    mut these: &[PieceStart],
    mut those: &[PieceStart],
    alike: impl Fn(Origin, Origin) -> bool,
) -> bool {
    while let ([this, these_later @ ..], [that, those_later @ ..]) = (these, those) {
        let start = this.start.max(that.start);
        if !alike(this.origin_at(start), that.origin_at(start)) {
            return false;
        }
        let [this_end, that_end] =
            [these_later, those_later].map(|later| later.first().map_or(u32::MAX, |next| next.start));
        these = if this_end <= that_end { these_later } else { these };
        those = if that_end <= this_end { those_later } else { those };
    }
    these.is_empty() && those.is_empty()
}
