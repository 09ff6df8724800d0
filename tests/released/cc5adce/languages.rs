//! Languages, as a library and a tool see them.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};
use spantrail::argon::{Options, Workspace};
use spantrail::c::{self, Dialect, Preprocessor, Project};
use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Event, Limits, Tracer};
use spantrail::language::{Checked, Context, Language, Semantics};
use spantrail::source::{DiskLoader, Loader, MemoryLoader};

use crate::folder::{Folder, Run};
use crate::notes::{BANNED, Bare, Notes};
use crate::{Verdict, place, read, records, squeezed, stored, traced, typed};

fn codes(checked: &Checked) -> Vec<&str> {
    checked.diagnostics().iter().map(Diagnostic::code).collect()
}

pub fn a_language_needs_three_methods() -> Verdict {
    let (loader, limits) = (MemoryLoader::new([("a.bare", "no yes")]), Limits::new());
    let (context, path, language) =
        (Context::new(&loader, &limits), Path::new("a.bare"), &Bare as &dyn Language);
    assert!(context.unsaved().is_empty() && !context.is_for_editor());
    let (source, mut called) = (context.load(path)?, Vec::new());
    assert_eq!(Loader::load(&context, path, 99)?.text(), source.text());
    let mut observer = |event: &Event| called.push(event.call().name().to_owned());
    let outcome = language.expand(&context, &source, Tracer::new(&mut observer))?;
    assert_eq!((outcome.expanded().text(), outcome.skipped()), (" yes", &[typed(&source, "no")][..]));
    assert!(outcome.diagnostics().is_empty() && called.contains(&"else".into()));

    assert!(
        language.name() == "bare" && language.reads("A.BARE".as_ref()) && !language.reads("a.c".as_ref())
    );
    assert!(!language.is_header(path) && language.includers(&context, path).is_empty());
    assert!(language.codes().is_empty() && language.semantics().is_none());
    assert_eq!(language.analyze(&context, outcome.expanded()), []);
    language.reload();
    let checked = language.check(&context, &[path.into(), "absent.bare".into()]);
    assert!(codes(&checked) == ["SE0010"] && checked.files().contains(&"a.bare".into()));

    assert!(Bare.hover(&context, &source, 0).is_none() && Bare.rename(&context, &source, 0, None).is_err());
    assert!(Bare.symbols(&context, &source).is_none() && Bare.watched().is_empty());
    Ok(())
}

pub fn a_language_has_every_method() -> Verdict {
    let (loader, limits) = (MemoryLoader::new([("b.notes", "let a bad a"), ("a.notes", "")]), Limits::new());
    let checked =
        Notes::default().check(&Context::new(&loader, &limits), &["b.notes".into(), "a.notes".into()]);
    let [found] = checked.diagnostics() else { panic!("{checked:?}") };
    assert_eq!((found.entry(), found.span().unwrap().to_string()), (&BANNED, "b.notes:1:11".into()));
    assert_eq!(checked.files(), ["a.notes", "b.notes"]);
    assert_eq!(Checked::default(), Checked::new(Vec::new(), Vec::new()));
    Ok(())
}

pub fn c_is_a_language() -> Verdict {
    let (folder, limits) = (Folder::new(), Limits::new());
    folder.write("a.c", "N BUILT __CHAR_BIT__\n");
    folder.write("a.h", "");
    let entry =
        json!({ "directory": folder.path(""), "file": "a.c", "arguments": ["cc", "-DBUILT=3", "a.c"] });
    folder.write("compile_commands.json", &json!([entry]).to_string());
    let context = Context::new(&DiskLoader, &limits);
    let (source, base) = (context.load(&folder.path("a.c"))?, Preprocessor::new().define("N=2"));
    for (project, expected) in [
        (Project::new(base.clone()).compiler("none"), "2BUILT__CHAR_BIT__"),
        (Project::new(base).cache(folder.path(".cache")).compile_commands(), "238"),
    ] {
        let outcome = project.expand(&context, &source, Tracer::default())?;
        assert_eq!(squeezed(outcome.expanded().text()), expected);
        project.reload();
    }
    let project = Project::default().compiler("none");
    assert!(project.reads("a.cpp".as_ref()) && project.is_header("a.h".as_ref()) && project.name() == "c");
    assert!(project.includers(&context, &folder.path("a.h")).contains(&folder.path("a.c")));
    assert!(project.codes().contains(&&c::codes::ERROR_DIRECTIVE) && project.tokens("a ## b").len() == 3);
    assert_eq!(codes(&project.check(&context, &[folder.path("broken.cpp")]))[0], "CE0010");

    assert_eq!(Dialect::of_path("a.cpp".as_ref()), Some(Dialect::Cxx));
    folder.write("b.txt", "#if true and not false\nyes\n#endif\n");
    let (text, _) =
        Preprocessor::new().dialect(Dialect::Cxx).expand(&context, &context.load(&folder.path("b.txt"))?);
    assert_eq!(text.text().trim(), "yes");
    Ok(())
}

pub fn argon_is_a_language() -> Verdict {
    let (loader, limits) = (MemoryLoader::new([("main.ar", read(stored("main.ar")))]), Limits::new());
    let (workspace, context) =
        (Workspace::new(loader.clone(), Options::new()), Context::new(&loader, &limits));
    let (language, paths) = (&workspace as &dyn Language, [PathBuf::from("main.ar")]);
    assert!(language.name() == "argon" && language.reads(&paths[0]));
    assert_eq!(language.check(&context, &paths).diagnostics(), []);
    let source = context.load(&paths[0])?;
    let outcome = language.expand(&context, &source, Tracer::default())?;
    assert_eq!(traced(outcome.expanded(), "Dog").span().range(), typed(&source, "Dog").range());
    let declared =
        language.semantics().unwrap().definitions(&context, &source, typed(&source, "Animal").range().start);
    assert_eq!(Some(declared[0].range().start), source.text().find("Animal"));
    let skipped: usize = workspace.test(&paths).skipped();
    assert_eq!(skipped, 0);
    Ok(())
}

pub fn a_language_gets_the_commands() -> Verdict {
    let folder = Folder::for_own_tool();
    folder.write("a.notes", "let pet cat\ntwice pet\n");
    folder.write("b.bare", "no yes\n");
    folder.write("more/NOTES", "quote bad\n");
    folder.write("more/skipped.part", "bad\n");
    assert!(folder.run("--version", 0).contains("7.8.9"));
    assert!(folder.run("completions bash", 0).contains("my-notes"));
    assert!(folder.run("explain NE0001", 0).contains("Some words are not said."));
    folder.run("check a.notes b.bare", 0);
    folder.run("check absent.notes", 4);
    assert_eq!(folder.run("expand b.bare", 0).trim(), "yes");
    assert_eq!(folder.run("expand b.bare --lang jottings", 0).trim(), "no yes");
    assert_eq!(folder.pipe("expand -", "join a b").stdout.trim(), "ab");

    let origin = &records(&folder.run("origin a.notes --at 2:1 --format ndjson", 0))[0];
    assert_eq!([place(&origin["span"]), place(&origin["spelling"])], ["a.notes:2:7", "a.notes:1:9"]);
    let events = records(&folder.run("trace a.notes --format ndjson", 0));
    assert!(events.iter().any(|event| event["event"] == "focus" && event["macro"] == "twice"));
    folder.run("expand a.notes -o out --map out.map", 0);
    let run = folder.pipe("remap --map out.map --format ndjson", "out:2:1: error: no\n");
    assert_eq!((run.exit_code, place(&records(&run.stdout)[0]["span"])), (1, "a.notes:2:7".into()));
    folder.run("run a.notes -- SPANTRAIL expand --lang c --cc none {}", 0);

    let found = records(&Run::of(folder.command("check more").env("MY_NOTES_FORMAT", "ndjson"), "").stdout);
    assert_eq!(Vec::from_iter(found.iter().map(|found| place(&found["span"]))), ["more/NOTES:1:7"]);
    assert!(found[0]["schema"] == "spantrail.diagnostic" && found[0]["code"] == "NE0001");
    let log: Json = serde_json::from_str(&folder.run("check more --format sarif", 1))?;
    assert_eq!(log["runs"][0]["tool"]["driver"]["name"], "my-notes");
    folder.run("fix more", 0);
    assert_eq!(folder.read("more/NOTES"), "quote good\n");
    Ok(())
}

pub fn a_language_has_options() -> Verdict {
    let folder = Folder::for_own_tool();
    folder.write("a.notes", "cat\n");
    folder.write("word", "cat");
    folder.run("check a.notes", 0);
    folder.run("check a.notes --notes-ban word", 1);
    for (arguments, said) in [
        ("run a.notes --notes-setup --max-depth 5 -- SPANTRAIL check {}", "depth=5,words=3,editor=false"),
        ("lsp --notes-setup --max-depth 6", "depth=6,words=0,editor=true"),
    ] {
        let run = folder.pipe(arguments, "");
        assert!(run.exit_code == 4 && run.stderr.contains(said), "{}", run.stderr);
    }
    Ok(())
}
