//! The server's settings.

use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use crate::expand::Limits;
use crate::language::Language;
use crate::toolchain::run::ToolCommand;

/// A language server that has not started.
pub(crate) struct Server {
    pub(crate) name: String,
    pub(crate) version: String,
    pub(crate) languages: Vec<Box<dyn Language>>,
    pub(crate) limits: Limits,
    pub(crate) tool: Option<ToolCommand>,
    pub(crate) cache: PathBuf,
    pub(crate) client_process: Option<u32>,
}

impl Server {
    /// Serves until the client says `exit` or is gone. Returns whether it had asked for a shutdown.
    pub(crate) fn serve(self, _: impl BufRead + Send + 'static, _: &mut dyn Write) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
