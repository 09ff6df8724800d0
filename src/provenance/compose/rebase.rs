//! Traces a map further back, through those of its sources that were generated.
//!
//! Where such a source was *included*, its prior map is adopted once for each include, and *grafted* under it: the
//! prior map's outermost calls become the include's children, with ids of their own. That is what a splice is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Base, Composition, IndexedPieces};
use crate::provenance::tables::{Context, ExpansionId, FrameKind, Map, NONE, Ordinals, PieceKind, Tables};

/// One adoption of a prior map.
struct Instance<'a> {
    prior: &'a Map,
    /// The later map's call that includes it, or `NONE`.
    include: u32,
    /// Its first record among the composed ones.
    first_record: u32,
}

/// The includes that brought text of a generated source, each with that source.
fn inclusions(later: &Tables, priors: &[Option<&Map>]) -> FxHashSet<(u32, u32)> {
    let is_inclusion = |context: &&Context| {
        context.kind == PieceKind::Source
            && context.carrier != NONE
            && later.callee(context.carrier).kind == FrameKind::Include
            && priors[context.source as usize].is_some()
    };
    later.contexts.iter().filter(is_inclusion).map(|context| (context.carrier, context.source)).collect()
}

/// Gives each inclusion a source of its own in the later map, so that it can have a base of its own. Returns the
/// include and the real source of each that was added.
fn separate(later: &mut Map, inclusions: &FxHashSet<(u32, u32)>) -> Vec<(u32, u32)> {
    let tables = &mut later.tables;
    let mut added: Vec<(u32, u32)> = inclusions.iter().copied().collect();
    added.sort_unstable();
    let own_source: FxHashMap<(u32, u32), u32> =
        added.iter().copied().zip(tables.sources.len() as u32..).collect();
    // For each call, the nearest include at or around it. This spares each context a walk through its macros.
    let mut includes: Vec<u32> = Vec::with_capacity(tables.records.len());
    let nearest = |includes: &[u32], call: u32| includes.get(call as usize).copied().unwrap_or(NONE);
    for call in 0..tables.records.len() as u32 {
        includes.push(if tables.is_expansion(call) { nearest(&includes, tables.parent(call)) } else { call });
    }
    let separated = |&context: &Context| {
        let oldest = tables.detour_carriers(context.detour).last().unwrap_or(context.carrier);
        let outer = |&include: &u32| (include != NONE).then(|| nearest(&includes, tables.parent(include)));
        let mut around = std::iter::successors(Some(nearest(&includes, oldest)), outer);
        match around.find_map(|include| Some((include, *own_source.get(&(include, context.source))?))) {
            // The grafted map has passed through the include already.
            Some((include, source)) if context.carrier == include && context.author == NONE => {
                Context { source, carrier: NONE, detour: NONE, ..context }
            }
            Some((_, source)) => Context { source, ..context },
            None => context,
        }
    };
    tables.contexts = tables.contexts.iter().map(separated).collect();
    for &(_, source) in &added {
        tables.sources.push(tables.sources[source as usize].clone());
    }
    added
}

/// For each source, whether any origin lies in it.
fn used_sources(map: &Map) -> Vec<bool> {
    let mut is_used = vec![false; map.tables.sources.len()];
    let pieces = map.pieces.starts.iter().map(|piece| piece.origin).chain([map.pieces.end]);
    let extents = map.tables.extents().flat_map(|extent| [extent.first, extent.last]);
    for origin in pieces.chain(extents) {
        if let Some(is_used) = is_used.get_mut(map.tables.context(origin).source as usize) {
            *is_used = true;
        }
    }
    is_used
}

/// A map, traced further back. `priors` has a map for each of its sources that was generated.
pub(crate) fn rebase(later: &Map, priors: &[Option<&Map>]) -> Map {
    let inclusions = inclusions(&later.tables, priors);
    let mut sources: Vec<(Option<&Map>, u32)> = priors.iter().map(|&prior| (prior, NONE)).collect();
    if inclusions.is_empty() {
        return compose(later, later, &sources, |_| true);
    }
    let mut separated = later.clone();
    let added = separate(&mut separated, &inclusions);
    // A source that is only included needs no copy of its calls outside the includes.
    let mut is_needed = vec![true; priors.len()];
    let is_used = used_sources(&separated);
    added.iter().for_each(|&(_, source)| is_needed[source as usize] = is_used[source as usize]);
    sources.extend(added.iter().map(|&(include, source)| (priors[source as usize], include)));
    compose(later, &separated, &sources, |source| is_needed.get(source).is_none_or(|&is_needed| is_needed))
}

/// `separated` is `later` with a source for each inclusion. For each of its sources, `sources` has the prior map, if
/// there is one, and the include.
fn compose(
    later: &Map,
    separated: &Map,
    sources: &[(Option<&Map>, u32)],
    is_needed: impl Fn(usize) -> bool,
) -> Map {
    let needed = || sources.iter().enumerate().filter(|&(source, _)| is_needed(source));
    let first_later =
        needed().filter_map(|(_, (prior, _))| Some(prior.as_ref()?.tables.records.len() as u32)).sum();
    let in_result = |call: u32| if call == NONE { NONE } else { first_later + call };
    let (mut composition, mut instances, mut adopted) = (Composition::default(), Vec::new(), Vec::new());
    for (index, (source, &(prior, include))) in separated.tables.sources.iter().zip(sources).enumerate() {
        let first_record = composition.tables.records.len() as u32;
        adopted.push(match prior {
            Some(prior) if is_needed(index) => {
                instances.push((index as u32, Instance { prior, include, first_record }));
                (Some(IndexedPieces::new(composition.adopt_under(prior, in_result(include)))), NONE)
            }
            Some(_) => (None, NONE),
            None => (None, composition.source(source)),
        });
    }
    let bases: Vec<Base<'_, IndexedPieces>> = adopted
        .iter()
        .map(|(pieces, written)| pieces.as_ref().map_or(Base::Written(*written), Base::Generated))
        .collect();
    let pieces = composition.compose(separated, &bases);

    let tables = &mut composition.tables;
    let order = order_of_calls(&instances, first_later, later.tables.records.len() as u32);
    // An include's output can be told only once it stands before its grafts, so the records move first.
    let new_index = tables.reorder_records(&order);
    let outputs = tables.output_ranges(&pieces);
    let has_output = |call: u32| outputs[call as usize].get().is_some();
    let places = if instances.iter().any(|(_, it)| it.include != NONE) {
        later.outputs_of_calls()
    } else {
        Vec::new()
    };
    let grafted: FxHashSet<*const Map> = instances
        .iter()
        .filter(|(_, it)| it.include != NONE)
        .map(|(_, it)| std::ptr::from_ref(it.prior))
        .collect();
    for &(source, Instance { prior, include, first_record }) in &instances {
        // An included source may also be quoted from outside, as a template is. That lists its calls no second time.
        if include == NONE && grafted.contains(&std::ptr::from_ref(prior)) {
            continue;
        }
        let mut emptied = prior.emptied_calls(|call| new_index[(first_record + call) as usize], has_output);
        separated.carry_empty_calls(source, &mut emptied);
        if let Some(place) = places.get(include as usize).and_then(|place| place.get()) {
            emptied.iter_mut().for_each(|call| call.offset = call.offset.clamp(place.start, place.end));
        }
        tables.empty_calls.extend(emptied);
    }
    tables.empty_calls.extend(later.emptied_calls(|call| new_index[in_result(call) as usize], has_output));
    let mut ordinals = Ordinals::default();
    for (_, instance) in instances.iter().filter(|(_, instance)| instance.include != NONE) {
        let calls = instance.first_record..instance.first_record + instance.prior.tables.records.len() as u32;
        calls.for_each(|call| derive_id(tables, new_index[call as usize], &mut ordinals));
    }
    if first_later > 0 {
        make_ids_distinct(tables);
    }
    composition.finish(pieces, &outputs)
}

/// The composed records in an order where each follows its parent: a graft's come right after its include.
fn order_of_calls(instances: &[(u32, Instance<'_>)], first_later: u32, later_calls: u32) -> Vec<u32> {
    let calls = |it: &Instance<'_>| it.first_record..it.first_record + it.prior.tables.records.len() as u32;
    // The grafts come last among the instances, in the order of their includes.
    let mut instances = instances.iter().map(|(_, instance)| instance).peekable();
    let mut order = Vec::new();
    for include in [NONE].into_iter().chain(0..later_calls) {
        order.extend((include != NONE).then(|| first_later + include));
        order
            .extend(std::iter::from_fn(|| instances.next_if(|next| next.include == include)).flat_map(calls));
    }
    order
}

/// Gives a call the id that a round would have.
fn derive_id(tables: &mut Tables, call: u32, ordinals: &mut Ordinals) {
    let start = tables.replaced_by(call).first;
    let parent = tables.record(tables.context(start).carrier).id;
    let content = parent.with_text(&tables.callee(call).name).with_text(tables.call_text(call));
    tables.records[call as usize].id = ordinals.next_id(content);
}

/// Of calls that share an id, the last keeps it. A later pass has told its ids to its host already.
fn make_ids_distinct(tables: &mut Tables) {
    let (mut taken, mut ordinals) = (FxHashSet::<ExpansionId>::default(), Ordinals::default());
    for record in tables.records.iter_mut().rev() {
        let shared = record.id;
        while !taken.insert(record.id) {
            record.id = ordinals.next_id(shared.with_text("again"));
        }
    }
}
