//! The client's open buffers, and what it calls each file.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use gen_lsp_types as lsp;

use crate::source::{Access, LoadError, Loader, Position, PositionEncoding, Source, is_virtual, uri};

pub(super) struct Buffer {
    /// As the client spells it, since it may compare URIs as text.
    pub(super) uri: lsp::Uri,
    pub(super) version: i32,
    /// Its index among the server's languages.
    pub(super) language: usize,
    /// What the client calls its language.
    language_id: String,
    pub(super) source: Source,
    pub(super) identity: PathBuf,
}

/// A loader that remembers which paths were asked for, so that they can be watched.
pub(super) struct Files {
    loader: Arc<dyn Loader>,
    tried: Mutex<BTreeSet<PathBuf>>,
}

pub(super) struct Documents {
    /// The last one that was used comes first. If two are one file, the first stands for it.
    open: Vec<Buffer>,
    /// One source for each open file.
    unsaved: Vec<Source>,
    /// Those of `unsaved`.
    pub(super) language_ids: Vec<String>,
    /// Counts the changes to the buffers.
    pub(super) revision: u64,
    pub(super) files: Arc<Files>,
    /// Where copies of virtual sources are put, for the client to open.
    copies: PathBuf,
}

/// A buffer that is no file, such as `untitled:1`, is a virtual one.
pub(super) fn name_of(uri: &lsp::Uri) -> String {
    let uri: &str = uri.as_ref();
    #[cfg(unix)]
    if let Some((host, path)) = uri.strip_prefix("file://").and_then(|rest| rest.split_once('/'))
        && !host.is_empty()
        && host.as_bytes().eq_ignore_ascii_case(rustix::system::uname().nodename().to_bytes())
    {
        return uri::to_path(&format!("file:///{path}"));
    }
    if uri.starts_with("file:") { uri::to_path(uri) } else { format!("<{}>", uri.replace('/', "-")) }
}

/// How many units a source's byte-order mark takes, which its lines do not count.
pub(super) fn mark_width(source: &Source, encoding: PositionEncoding) -> usize {
    match (source.text().starts_with('\u{feff}'), encoding) {
        (false, _) => 0,
        (true, PositionEncoding::Utf8) => '\u{feff}'.len_utf8(),
        (true, _) => 1,
    }
}

/// The offset of a position in a text that the client has sent. A position past the end of its line
/// or its file means that end.
pub(super) fn offset(source: &Source, position: lsp::Position, encoding: PositionEncoding) -> usize {
    let mark = if position.line == 0 { mark_width(source, encoding) } else { 0 };
    (position.character as usize).checked_sub(mark).map_or(0, |column| {
        let line = (position.line as usize).saturating_add(1);
        source.lines().nearest_offset(Position::new(line, column.saturating_add(1)), encoding)
    })
}

impl Files {
    pub(super) fn tried(&self) -> BTreeSet<PathBuf> {
        self.tried.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Loader for Files {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        self.tried.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
        self.loader.load(path, max_bytes)
    }

    fn load_bytes(&self, path: &Path, max_bytes: usize) -> Result<Vec<u8>, LoadError> {
        self.tried.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
        self.loader.load_bytes(path, max_bytes)
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        self.loader.list(folder)
    }

    /// The folder goes first, so that a file has the same identity before it is saved as after.
    fn identify(&self, path: &Path) -> PathBuf {
        match path.parent().zip(path.file_name()).filter(|_| path.is_absolute()) {
            Some((folder, name)) => self.loader.identify(&self.loader.identify(folder).join(name)),
            None => self.loader.identify(path),
        }
    }
}

impl Documents {
    pub(super) fn new(loader: Arc<dyn Loader>, copies: PathBuf) -> Self {
        let files = Arc::new(Files { loader, tried: Mutex::default() });
        Self { open: Vec::new(), unsaved: Vec::new(), language_ids: Vec::new(), revision: 0, files, copies }
    }

    pub(super) fn buffers(&self) -> &[Buffer] {
        &self.open
    }

    pub(super) fn unsaved(&self) -> &[Source] {
        &self.unsaved
    }

    pub(super) fn identify(&self, name: &str) -> PathBuf {
        self.files.identify(name.as_ref())
    }

    /// The buffer that stands for the file of some name.
    pub(super) fn buffer(&self, name: &str) -> Option<&Buffer> {
        let identity = self.identify(name);
        self.open.iter().find(|buffer| buffer.identity == identity)
    }

    pub(super) fn uri_of(&self, source: &Source) -> String {
        let mut path = PathBuf::from(source.name());
        if let Some(buffer) = self.buffer(source.name()) {
            return buffer.uri.to_string();
        } else if is_virtual(source.name()) {
            let parts = Path::new(source.name().trim_matches(['<', '>'])).components();
            path = self
                .copies
                .join(parts.filter(|part| matches!(part, Component::Normal(_))).collect::<PathBuf>());
            if std::fs::read(&path).ok().as_deref() != Some(source.text().as_bytes()) {
                // If this fails the client reports the missing file, which says as much as could be said here.
                let _ = std::fs::create_dir_all(path.parent().unwrap_or(&path))
                    .and_then(|()| std::fs::write(&path, source.text()));
            }
        } else if path.is_relative() || path.components().any(|part| part == Component::ParentDir) {
            path = self.identify(source.name());
        }
        uri::from_path(&std::path::absolute(&path).unwrap_or(path).to_string_lossy())
    }

    fn take(&mut self, uri: &lsp::Uri) -> Option<Buffer> {
        let name = name_of(uri);
        let index = self.open.iter().position(|buffer| buffer.source.name() == name)?;
        Some(self.open.remove(index))
    }

    fn put_first(&mut self, buffer: Option<Buffer>) {
        self.open.splice(..0, buffer);
        let mut seen = BTreeSet::new();
        let standing = self.open.iter().filter(|buffer| seen.insert(&buffer.identity));
        (self.unsaved, self.language_ids) =
            standing.map(|it| (it.source.clone(), it.language_id.clone())).unzip();
        self.revision += 1;
    }

    pub(super) fn open(&mut self, item: lsp::TextDocumentItem, language: usize) {
        self.take(&item.uri);
        let source = Source::new(name_of(&item.uri), item.text).with_access(Access::Writable);
        let identity = self.identify(source.name());
        self.put_first(Some(Buffer {
            uri: item.uri,
            version: item.version,
            language,
            language_id: item.language_id.into(),
            source,
            identity,
        }));
    }

    pub(super) fn close(&mut self, uri: &lsp::Uri) {
        self.take(uri);
        self.put_first(None);
    }

    /// Lets a buffer stand for its file in place of another one. Says whether that is a change.
    pub(super) fn prefer(&mut self, uri: &lsp::Uri) -> bool {
        let name = name_of(uri);
        let is_hidden = self.unsaved.iter().all(|source| source.name() != name);
        is_hidden.then(|| self.take(uri)).flatten().map(|buffer| self.put_first(Some(buffer))).is_some()
    }

    /// Gives `None` if the document is not open.
    pub(super) fn change(
        &mut self,
        params: lsp::DidChangeTextDocumentParams,
        encoding: PositionEncoding,
    ) -> Option<()> {
        use lsp::TextDocumentContentChangeEvent as Change;
        let mut buffer = self.take(&params.text_document.text_document_identifier.uri)?;
        for change in params.content_changes {
            let text = match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let [start, end] =
                        [part.range.start, part.range.end].map(|at| offset(&buffer.source, at, encoding));
                    let old = buffer.source.text();
                    [&old[..start.min(end)], &part.text, &old[start.max(end)..]].concat()
                }
            };
            buffer.source = Source::new(buffer.source.name(), text).with_access(Access::Writable);
        }
        self.put_first(Some(Buffer { version: params.text_document.version, ..buffer }));
        Some(())
    }
}
