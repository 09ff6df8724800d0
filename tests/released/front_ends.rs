use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;
use spantrail::argon::{self, Options, Syntax, TestRun, Workspace};
use spantrail::c::{self, Compiler, Dialect, Preprocessor};
use spantrail::diagnostic::{Diagnostic, Operation, OperationKind};
use spantrail::expand::{Event, Limits, Schedule, Tracer};
use spantrail::source::{DiskLoader, MemoryLoader, Source};

use crate::sources::OneHeader;
use crate::{Outcome, last, read, records, squeezed, stored};

#[test]
fn c_is_preprocessed() -> Outcome {
    let files = [("i/a.h", "a\n"), ("q/b.h", "b\n"), ("s/c.h", "c\n"), ("first.h", "first\n")];
    let preprocessor = Preprocessor::new()
        .dialect(Dialect::C)
        .include_folder("i")
        .quote_folder(PathBuf::from("q"))
        .system_folder(Path::new("s"))
        .include_first("first.h")
        .define("N=2")
        .define("GONE")
        .undefine("GONE")
        .time(0)
        .limits(Limits::new())
        .standard("c11")
        .unwrap();
    let main = Source::new("main.c", "#include <a.h>\n#include \"b.h\"\n#include <c.h>\nN GONE __TIME__\n");
    let (text, diagnostics) = preprocessor.expand(&MemoryLoader::new(files), &main);
    assert_eq!((squeezed(text.text()), diagnostics), ("firstabc2GONE\"00:00:00\"".into(), vec![]));

    let (main, mut events) = (Source::new("main.c", "#include \"one.h\"\nONE\n"), 0);
    let (text, _) =
        Preprocessor::default().trace(&OneHeader, &main, Tracer::new(&mut |_: &Event| events += 1));
    assert!(events > 0);
    assert_eq!(text.resolve(last(&text, "1"))?.span().to_string(), "main.c:2:1");
    assert_eq!(c::tokens("a ## b"), [0..1, 2..4, 5..6]);
    assert_eq!(
        ["a.c", "a.glsl"].map(|name| Dialect::of_path(name.as_ref())),
        [Some(Dialect::C), Some(Dialect::Shader)]
    );
    assert_ne!(Dialect::Plain, Dialect::default());
    let asked = Compiler::ask(stored("absent"), &["-O2".into()], None);
    assert!(asked.map(|compiler| preprocessor.compiler(Arc::new(compiler))).is_err());
    Ok(())
}

#[test]
fn argon_is_checked() -> Outcome {
    let tested = "use std::core::type;\ntype A;\n";
    let files = [("main.ar", read(stored("main.ar"))), ("p/root.ar", tested.into())];
    let options = Options::new().package("p", "p").limits(Limits::new()).schedule(Schedule::Stepwise);
    let mut workspace = Workspace::new(MemoryLoader::new(files), options);
    assert_eq!(workspace.check(&["main.ar"]), []);
    assert!(workspace.files(&[Path::new("main.ar")]).contains(&"main.ar".into()));
    assert!(workspace.known_files().iter().any(|path| path.ends_with("main.ar")));
    assert!(workspace.take_expanded().iter().any(|path| path.ends_with("main.ar")));
    let (text, diagnostics) = workspace.expand("main.ar")?;
    assert!(diagnostics.is_empty() && workspace.expand("absent.ar").is_err());
    assert_eq!(text.resolve(last(&text, "Dog"))?.span().to_string(), "main.ar:3:15");
    assert_eq!(workspace.trace("main.ar", Tracer::default())?.0.text(), text.text());

    workspace.open(Source::new("main.ar", read(stored("broken.ar"))));
    let reports = AtomicUsize::new(0);
    let found = workspace.check_with_progress(&["main.ar"], |_, _| {
        reports.fetch_add(1, Ordering::Relaxed);
    });
    assert_eq!(found.iter().map(Diagnostic::code).collect::<Vec<_>>(), ["OE0101", "OE0011"]);
    assert!(reports.into_inner() > 0);
    workspace.close("main.ar");
    let _: bool = workspace.reload();
    let run: TestRun = workspace.test(&["main.ar"]);
    assert_eq!(
        (run.passed(), run.failed(), run.diagnostics().len(), run.uncovered_rules().len()),
        (0, 0, 0, 0)
    );

    let edit =
        |kind, address: &str, value| workspace.edit(&["main.ar"], &Operation::new(kind, address, value));
    assert!(!edit(OperationKind::Add, "@main", Some("type Cat;".into()))?.edits().is_empty());
    assert_eq!(edit(OperationKind::Remove, "@main.Absent", None).unwrap_err().code(), "OE9021");
    let syntax = Syntax::parse(tested);
    assert!(!syntax.has_errors() && syntax.declared_names().contains(&"A".into()));
    assert_eq!(argon::tokens("type A;"), [0..4, 5..6, 6..7]);
    Ok(())
}

/// A client's whole conversation.
pub fn conversation() -> String {
    let messages = [
        json!({ "jsonrpc": "2.0", "id": 1, "method": "initialize", "params": { "processId": null, "rootUri": null, "capabilities": {} } }),
        json!({ "jsonrpc": "2.0", "method": "initialized", "params": {} }),
        json!({ "jsonrpc": "2.0", "id": 2, "method": "shutdown" }),
        json!({ "jsonrpc": "2.0", "method": "exit" }),
    ];
    messages.map(|message| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())).concat()
}

#[test]
fn the_server_starts_and_stops() -> Outcome {
    let (cache, mut output) = (tempfile::tempdir()?, Vec::new());
    let workspace = Workspace::new(DiskLoader, Options::default());
    assert!(spantrail::lsp::serve(workspace, Cursor::new(conversation()), &mut output, cache.path())?);
    let output = String::from_utf8(output)?;
    let bodies = output.split("Content-Length").filter_map(|message| message.split_once("\r\n\r\n"));
    let answer = bodies.flat_map(|(_, body)| records(body)).find(|message| message["result"].is_object());
    assert!(!answer.unwrap()["result"]["capabilities"]["hoverProvider"].is_null());
    Ok(())
}
