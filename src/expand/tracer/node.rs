//! Handles on the tokens and groups of a source, for a breakpoint to watch.

use std::ops::Range;

use crate::source::{Source, Span};

/// A handle on one token, or one bracketed group, of a source.
///
/// Its path counts children from the top of the file, so it holds while spacing, comments or later
/// text change. [`Nodes`] turns offsets into nodes, and paths back into them.
///
/// [`Nodes`] has an example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    span: Span,
    path: Vec<usize>,
    is_group: bool,
}

impl Node {
    /// Its text, with its brackets if it is a group.
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// Its index among its siblings, after those of the groups around it.
    pub fn path(&self) -> &[usize] {
        &self.path
    }

    /// Whether it is a group, and not a token.
    pub fn is_group(&self) -> bool {
        self.is_group
    }
}

#[derive(Clone, Debug)]
struct Entry {
    bytes: Range<usize>,
    children: Option<Vec<usize>>,
}

/// The tokens and groups of a source.
///
/// ```
/// use spantrail::expand::Nodes;
/// use spantrail::source::Source;
///
/// let source = Source::new("a.txt", "f(a, b)");
/// let nodes = Nodes::new(&source, (0..7).filter(|&at| at != 4).map(|at| at..at + 1));
/// let b = nodes.covering(5..5).unwrap();
/// assert_eq!(b.path(), [1, 2]);
/// assert_eq!(nodes.get(&[1, 2]), Some(b));
/// assert_eq!(nodes.covering(2..6).unwrap().span().text(), "(a, b)");
/// ```
#[derive(Clone, Debug)]
pub struct Nodes {
    source: Source,
    /// The file is the first.
    entries: Vec<Entry>,
}

impl Nodes {
    /// `tokens` are the byte ranges of the source's tokens, in order. `()`, `[]` and `{}` make groups.
    pub fn new(source: &Source, tokens: impl IntoIterator<Item = Range<usize>>) -> Self {
        let (mut entries, mut open) = (vec![Entry { bytes: 0..0, children: Some(Vec::new()) }], Vec::new());
        for bytes in tokens {
            let text = source.text().get(bytes.clone()).unwrap_or_default();
            if let Some((group, _)) = open.pop_if(|(_, closer): &mut (usize, &str)| *closer == text) {
                entries[group].bytes.end = bytes.end;
                continue;
            }
            let closer = [("(", ")"), ("[", "]"), ("{", "}")]
                .into_iter()
                .find_map(|(opener, closer)| (opener == text).then_some(closer));
            let (index, parent) = (entries.len(), open.last().map_or(0, |&(group, _)| group));
            entries[parent].children.get_or_insert_default().push(index);
            entries.push(Entry { bytes, children: closer.map(|_| Vec::new()) });
            open.extend(closer.map(|closer| (index, closer)));
        }
        open.into_iter().for_each(|(unclosed, _)| entries[unclosed].bytes.end = source.text().len());
        Self { source: source.clone(), entries }
    }

    /// The smallest node that holds a range. An empty range stands for the character after it.
    pub fn covering(&self, range: Range<usize>) -> Option<Node> {
        let (mut entry, mut path) = (&self.entries[0], Vec::new());
        while let Some(children) = &entry.children {
            let index = children.partition_point(|&child| self.entries[child].bytes.end <= range.start);
            let holds = |child: &&Entry| child.bytes.start <= range.start && range.end <= child.bytes.end;
            let Some(child) = children.get(index).map(|&child| &self.entries[child]).filter(holds) else {
                break;
            };
            entry = child;
            path.push(index);
        }
        self.get(&path)
    }

    /// The node at a path.
    pub fn get(&self, path: &[usize]) -> Option<Node> {
        let entry = path.iter().try_fold(&self.entries[0], |entry, &index| {
            Some(&self.entries[*entry.children.as_ref()?.get(index)?])
        })?;
        let span = self.source.span(entry.bytes.clone()).ok().filter(|_| !path.is_empty())?;
        Some(Node { span, path: path.to_vec(), is_group: entry.children.is_some() })
    }
}
