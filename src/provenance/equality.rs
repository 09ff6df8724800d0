//! Compares maps by what they say, since their tables may be numbered differently.

use super::ledger::{Context, Record};
use super::{Expanded, Extent, Origin};

fn all_alike<T>(a: &[T], b: &[T], is_alike: impl Fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_alike(a, b))
}

/// Equal texts have the same bytes, sources, pieces and calls, and so give the same answers.
impl PartialEq for Expanded {
    fn eq(&self, other: &Self) -> bool {
        if std::sync::Arc::ptr_eq(self.map(), other.map()) {
            return true;
        }
        let (this, that) = (&self.map().ledger, &other.map().ledger);
        if self.text() != other.text() || this.sources != that.sources {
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
            (a.id, a.rule(), a.is_rigid(), x.kind, &x.name) == (b.id, b.rule(), b.is_rigid(), y.kind, &y.name)
                && extent(a.call(), b.call())
                && origin(a.head_end, b.head_end)
                && all_alike(x.definition.as_slice(), y.definition.as_slice(), |&a, &b| extent(a, b))
        };
        all_alike(&this.records, &that.records, record)
            && all_alike(&self.map().runs, &other.map().runs, |a, b| {
                a.start == b.start && origin(a.origin, b.origin)
            })
            && all_alike(&this.operands, &that.operands, |a, b| {
                a.previous == b.previous && extent(a.extent, b.extent)
            })
            && all_alike(&this.covers, &that.covers, |a, b| {
                a.record == b.record && extent(a.extent, b.extent)
            })
            && origin(self.map().end, other.map().end)
            && (this.anchors == that.anchors || self.hulls() == other.hulls())
    }
}

impl Eq for Expanded {}
