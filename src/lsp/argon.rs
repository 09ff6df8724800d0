//! The server for an Argon workspace alone.

use std::io::{self, BufRead, Write};
use std::path::Path;

use super::server::Server;
use crate::argon::Workspace;
use crate::expand::Limits;

/// Serves the Language Server Protocol for Argon until the client says `exit` or the input ends.
/// Returns whether the client had asked for a shutdown first.
///
/// Definitions in the bundled packages are copied under `cache`, so that any editor can open them.
///
/// ```
/// use spantrail::argon::{Options, Workspace};
/// use spantrail::source::DiskLoader;
///
/// let request = r#"{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {}}"#;
/// let input = std::io::Cursor::new(format!("Content-Length: {}\r\n\r\n{request}", request.len()));
/// let mut output = Vec::new();
/// spantrail::lsp::serve(Workspace::new(DiskLoader, Options::new()), input, &mut output, &std::env::temp_dir())?;
/// assert!(String::from_utf8_lossy(&output).contains("hoverProvider"));
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// The output can't be written.
pub fn serve(
    workspace: Workspace,
    input: impl BufRead + Send + 'static,
    output: &mut dyn Write,
    cache: &Path,
) -> io::Result<bool> {
    let loader = workspace.loader();
    let server = Server {
        name: env!("CARGO_PKG_NAME").to_owned(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        languages: vec![Box::new(workspace)],
        limits: Limits::new(),
        tool: None,
        follows_maps: false,
        cache: cache.to_owned(),
        client_process: None,
    };
    server.serve_from(loader, input, output)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::source::{LoadError, Loader, Source};

    struct Faulty;

    impl Loader for Faulty {
        fn load(&self, _: &Path, _: usize) -> Result<Source, LoadError> {
            panic!("planted")
        }
    }

    #[test]
    fn a_fault_in_one_handler_does_not_end_the_server() {
        let symbols = json!({ "id": 2, "method": "textDocument/documentSymbol", "params": { "textDocument": { "uri": "file:///a.ar" } } });
        let messages =
            [json!({ "id": 1, "method": "initialize" }), symbols, json!({ "id": 3, "method": "shutdown" })];
        let input: String = messages
            .iter()
            .map(|message| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len()))
            .collect();
        let mut output = Vec::new();
        assert!(
            serve(
                Workspace::new(Faulty, Default::default()),
                io::Cursor::new(input),
                &mut output,
                "".as_ref()
            )
            .unwrap()
        );
        assert!(
            String::from_utf8_lossy(&output)
                .contains(r#""id":2,"error":{"code":-32603,"message":"internal error: planted"}"#)
        );
    }
}
