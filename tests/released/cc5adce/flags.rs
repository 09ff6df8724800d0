//! New flags of the earlier commands.

use crate::editor::Editor;
use crate::folder::Folder;
use crate::{Verdict, place, records};

pub fn shared_flags() -> Verdict {
    let folder = Folder::new();
    folder.write("wide.c", "/*😀*/ x\n");
    for unit in ["utf-32", "utf32"] {
        let flags = format!("--cc none --all --format ndjson --position-encoding {unit}");
        assert_eq!(records(&folder.run(&format!("origin wide.c {flags}"), 0))[0]["span"]["column"], 7);
    }
    folder.write("hidden.h", "#error deep\n");
    folder.write("includer.c", "#include \"hidden.h\"\n");
    let shown = folder.run("check includer.c --cc none --format human --no-backtrace", 1);
    assert!(shown.contains("hidden.h") && !shown.contains("includer.c"), "{shown}");
    Ok(())
}

pub fn flags_of_run_and_lsp() -> Verdict {
    let folder = Folder::new();
    folder.write("a.c", "#define ID(x) x\nint n = ID(nope);\n");
    let flags = "--format ndjson --html page.html --log-format auto --columns auto";
    let found = records(&folder.run(&format!("run a.c {flags} -- cc -fsyntax-only {{}}"), 1));
    assert_eq!(place(&found[0]["span"]), "a.c:2:12");
    assert!(folder.path("page.html").is_file());

    let flags = "--tool-timeout 2.5 --log-format gcc --columns bytes --suffix i -I include --cc none";
    let arguments = format!("lsp --clientProcessId {} {flags} -- cc -fsyntax-only {{}}", std::process::id());
    Editor::start(&folder, &arguments).stop();
    Ok(())
}
