//! Commands, flags and exit codes.

use crate::front_ends::conversation;
use crate::{Folder, records, squeezed};

#[test]
fn exit_codes() {
    let folder = Folder::new();
    folder.write("warns.c", "#warning careful\n");
    for (arguments, exit_code) in [
        ("check main.ar", 0),
        ("check broken.ar", 1),
        ("check warns.c --cc none", 2),
        ("expand warns.c --cc none", 0),
        ("expand broken.c --cc none", 1),
        ("check main.c --cc none --max-include-depth 0", 1),
        ("test main.ar --coverage", 0),
        ("run main.ar --suffix ar --columns auto -- TOOL check {}", 0),
        ("run main.ar -- TOOL explain {}", 1),
        ("run main.ar -- ./absent {}", 4),
        ("remap --map absent.map", 4),
        ("check absent.ar", 4),
        ("check main.ar --no-such-flag", 4),
        ("--version", 0),
    ] {
        folder.run(arguments, exit_code);
    }
    assert_eq!(folder.pipe("check - --lang argon", "type").exit_code, 1);
    assert_eq!(folder.pipe("lsp --stdio", &conversation()).exit_code, 0);
    assert!(folder.run("check --help", 0).contains("--watch"));
}

#[test]
fn shared_flags() {
    let folder = Folder::new();
    folder.write("p/root.ar", "pub use std::core::type;\n");
    folder.write("user.ar", "use p::type;\ntype A;\n");
    let limits = "--max-file-size 99999 --max-nesting 99 --max-depth 99 --max-include-depth 9 \
                  --max-output 999999 --max-work 9999999 --max-evaluation 9999999";
    folder.run(&format!("check user.ar --package p=p --schedule stepwise --lang ar {limits}"), 0);
    let plain = folder.run("check broken.ar --format human --color never --backtrace-limit 0", 1);
    assert!(plain.contains("OE0101") && !plain.contains('\u{1b}'));
    assert!(folder.run("check broken.ar --color always --schedule batched", 1).contains('\u{1b}'));
    assert_eq!(records(&folder.run("check broken.ar --format ndjson --max-diagnostics 1", 1)).len(), 1);
    assert!(folder.run("check broken.ar --format sexpr", 1).starts_with("(diagnostic "));
    assert_eq!(records(&folder.run("check broken.ar --format sarif", 1))[0]["version"], "2.1.0");

    folder.write("wide.txt", "/*😀*/ x\n");
    for (unit, column) in [("utf-8", 10), ("utf8", 10), ("utf-16", 8), ("utf16", 8)] {
        let flags = format!("--lang c --cc none --all --format ndjson --position-encoding {unit}");
        assert_eq!(records(&folder.run(&format!("origin wide.txt {flags}"), 0))[0]["span"]["column"], column);
    }
    for (name, text) in [("i/a.h", "a\n"), ("q/b.h", "b\n"), ("s/c.h", "c\n"), ("first.h", "first\n")] {
        folder.write(name, text);
    }
    folder.write("options.c", "#include <a.h>\n#include \"b.h\"\n#include <c.h>\nN GONE __STDC_VERSION__\n");
    let flags = "--cc none -I i --iquote q --isystem s --include first.h -DN=2 -D GONE -U GONE --std c99";
    assert_eq!(squeezed(&folder.run(&format!("expand options.c {flags}"), 0)), "firstabc2GONE199901L");
}

#[test]
fn queries() {
    let folder = Folder::new();
    assert!(squeezed(&folder.run("expand main.c --cc none --step 1", 0)).contains("left_1=SCALE(side)"));
    assert_eq!(records(&folder.run("origin main.ar --at 1:1 --format json", 0))[0][0]["text"], "use");
    assert_eq!(
        records(&folder.run("origin main.c --cc none --from main.c:2:27 --format ndjson", 0)).len(),
        2
    );
    let events =
        records(&folder.run("trace main.ar --break pair --on select --max-events 0 --format ndjson", 0));
    assert_eq!(events.iter().map(|event| &event["text"]).collect::<Vec<_>>(), ["Animal", "Dog"]);
    assert_eq!(folder.pipe("trace main.ar --break 3:7 --interactive", "s\nb\nbt\nq\n").exit_code, 0);
    folder.run("trace main.ar --html page.html", 0);
    assert!(folder.read("page.html").contains("Animal"));
    for arguments in ["OE0011", "MissingTerminator", "--all", "--all --markdown"] {
        assert!(folder.run(&format!("explain {arguments}"), 0).contains("OE0011"));
    }
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(folder.run(&format!("completions {shell}"), 0).contains("spantrail"));
    }
}

#[test]
fn changes() {
    let folder = Folder::new();
    let unfinished = "use std::core::type;\ntype A\n";
    folder.write("a.ar", unfinished);
    assert!(folder.pipe("fix a.ar --dry-run", "").stdout.contains("+type A;"));
    assert_eq!(folder.read("a.ar"), unfinished);
    folder.run("fix a.ar", 0);
    assert_eq!(folder.read("a.ar"), "use std::core::type;\ntype A;\n");
    assert_eq!(folder.pipe("fix -", unfinished).stdout, folder.read("a.ar"));

    let edits = r#"{"edits": [{"op": "add", "address": "@a", "value": "type B;"}]}"#;
    assert!(folder.pipe("edit a.ar --dry-run", edits).stdout.contains("+type B;"));
    assert_eq!(folder.pipe("edit a.ar", edits).exit_code, 0);
    assert!(folder.read("a.ar").contains("type B;"));
}
