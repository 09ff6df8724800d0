//! Graph searches that use no recursion, since a chain of supertypes may be very long.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

/// The strongly connected component of each node (Tarjan). An edge never leads to a higher number.
pub(super) fn components<I: Iterator<Item = usize>>(nodes: usize, next: impl Fn(usize) -> I) -> Vec<usize> {
    const NOT_YET: usize = usize::MAX;
    let (mut order, mut lowest, mut component) = (vec![NOT_YET; nodes], vec![0; nodes], vec![NOT_YET; nodes]);
    let (mut open, mut path, mut visited, mut count) = (Vec::new(), Vec::new(), 0, 0);
    for start in 0..nodes {
        // Most nodes have no edge.
        if order[start] == NOT_YET && next(start).next().is_none() {
            (order[start], component[start], visited, count) = (visited, count, visited + 1, count + 1);
        }
        let mut entering = (order[start] == NOT_YET).then_some(start);
        loop {
            if let Some(node) = entering.take() {
                (order[node], lowest[node], visited) = (visited, visited, visited + 1);
                open.push(node);
                path.push((node, next(node)));
            }
            let Some((node, edges)) = path.last_mut() else { break };
            let node = *node;
            match edges.next() {
                Some(target) if order[target] == NOT_YET => entering = Some(target),
                Some(target) if component[target] == NOT_YET => {
                    lowest[node] = lowest[node].min(order[target])
                }
                Some(_) => {}
                None => {
                    path.pop();
                    path.last()
                        .into_iter()
                        .for_each(|&(parent, _)| lowest[parent] = lowest[parent].min(lowest[node]));
                    if lowest[node] == order[node] {
                        while let Some(member) = open.pop_if(|member| order[*member] >= order[node]) {
                            component[member] = count;
                        }
                        count += 1;
                    }
                }
            }
        }
    }
    component
}

/// A breadth-first search. It yields each node that is one or more edges from the start, with its distance.
pub(super) struct Search<F> {
    next: F,
    start: usize,
    queue: VecDeque<(usize, usize)>,
    came_from: FxHashMap<usize, usize>,
}

impl<I: Iterator<Item = usize>, F: FnMut(usize) -> I> Search<F> {
    pub(super) fn new(start: usize, next: F) -> Self {
        let mut search = Self { next, start, queue: VecDeque::new(), came_from: FxHashMap::default() };
        search.expand(start, 0);
        search
    }

    fn expand(&mut self, node: usize, distance: usize) {
        for target in (self.next)(node) {
            self.came_from.entry(target).or_insert_with(|| {
                self.queue.push_back((target, distance + 1));
                node
            });
        }
    }

    /// The nodes of a shortest way from the start to `end`, with both ends, or none if there is no way.
    pub(super) fn path_to(mut self, end: usize) -> Vec<usize> {
        let mut path = Vec::from_iter(self.find(|&(node, _)| node == end).map(|_| end));
        while let Some(last) = path.last().filter(|&&last| path.len() == 1 || last != self.start) {
            path.push(self.came_from[last]);
        }
        path.reverse();
        path
    }
}

impl<I: Iterator<Item = usize>, F: FnMut(usize) -> I> Iterator for Search<F> {
    type Item = (usize, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let (node, distance) = self.queue.pop_front()?;
        self.expand(node, distance);
        Some((node, distance))
    }
}
