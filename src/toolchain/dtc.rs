//! The device tree compiler.

use std::ffi::OsString;
use std::path::Path;

/// `/include/` and `/incbin/` look beside the file that dtc reads, which is no longer beside the source.
/// These arguments, given first, let it look there.
pub(crate) fn arguments_for_source(program: &str, source: &Path) -> Vec<OsString> {
    let folder = Path::new(".").join(source.with_file_name(""));
    let is_dtc = Path::new(program).file_stem().is_some_and(|name| name == "dtc");
    if is_dtc { vec!["-i".into(), folder.into()] } else { Vec::new() }
}
