//! One call at a time: `--at`, the layout, what became of a word, and the page.

use serde_json::json;

use crate::c_corpora::corpus;
use crate::lsp_client::{Client, capable};
use crate::support::choices::Choices;
use crate::support::tool::{Sandbox, finish};
use crate::support::{c_programs, for_all};

const MACROS: &str = "\
#define ADD(a, b) ((a) + (b))
#define INC(a) ADD(a, 1)
#define N M
#define M 4
#define PLUS ADD
#define STR(x) #x
#define XSTR(x) STR(x)
#define CALL(f) f(1, 2)
#define ATTR(n) int n##_show; const char *s = #n;
";

fn with_line(line: &str) -> Sandbox {
    Sandbox::new([("a.c", format!("{MACROS}{line}\n"))])
}

#[test]
fn a_call_opens_one_level_at_a_time_and_outermost_first() {
    for levels in [
        &["INC(N)", "ADD(N, 1)", "((N) + (1))", "((M) + (1))", "((4) + (1))"][..],
        &["PLUS(N, 2)", "ADD(N, 2)", "((N) + (2))"],
        &["XSTR(N)", "STR(N)", "\"4\""],
        &["INC(INC(N))", "ADD(INC(N), 1)", "((INC(N)) + (1))"],
        &["ADD(CALL(NEXT), 0)", "((CALL(NEXT)) + (0))", "((NEXT(1, 2)) + (0))", "((ADD(N, 2)) + (0))"],
        &["CALL(PLUS)", "PLUS(1, 2)", "((1) + (2))"],
    ] {
        let sandbox = with_line(&format!("#define NEXT(a, b) ADD(N, b)\nx = {};", levels[0]));
        for (depth, expected) in levels.iter().enumerate() {
            assert_eq!(
                sandbox.run(&format!("expand a.c --cc none --at 11 --depth {depth}")).stdout.trim(),
                *expected
            );
        }
    }
    let argon = Sandbox::new([("a.ar", crate::trace::PROGRAM)]);
    assert_eq!(argon.run("expand a.ar --at 3 --depth 1").stdout, "inner!(Name Argument, gone);\n");
    assert_eq!(argon.run("expand a.ar --at 3:9").stdout, "struct NameId { a: Argument, b: Argument }\n");
}

#[test]
fn a_call_opened_fully_has_the_tokens_of_the_expansion() {
    let bare = |text: &str| text.split_whitespace().collect::<String>();
    let compared = std::cell::Cell::new(0);
    for_all(60, |bytes| {
        let program = c_programs::program(&mut Choices(bytes));
        let sandbox = Sandbox::new([("a.c", &program)]);
        let whole = sandbox.run("expand a.c --cc none");
        let lines = (1..).zip(program.lines()).filter(|(_, line)| whole.code == 0 && !line.starts_with('#'));
        for (number, _) in lines.take(3) {
            let one = sandbox.run(&format!("expand a.c --cc none --at {number}"));
            assert!(
                one.code == 4 || bare(&whole.stdout).contains(&bare(&one.stdout)),
                "{number}: {program}{one:?}"
            );
            compared.set(compared.get() + usize::from(one.code == 0));
        }
    });
    assert!(compared.get() > 20, "{compared:?}");
}

#[test]
fn a_place_chooses_its_call_or_names_the_nearest() {
    let sandbox = with_line("x = INC(N) + STR(y);\n\n\nint none;");
    let run = |command: &str| sandbox.run(&format!("{command} a.c --cc none"));
    assert_eq!(["10:9", "a.c:10:18"].map(|at| run(&format!("expand --at {at}")).stdout), ["4\n", "\"y\"\n"]);
    assert!(run("expand --at 10").stderr.contains("another call, `STR` at a.c:10:14"));
    let missed = run("expand --at 13");
    assert!(missed.code == 4 && missed.stderr.contains("the nearest is `INC` at a.c:10:5"), "{missed:?}");

    let tree = run("trace --at 10:5").stdout;
    let steps: Vec<&str> =
        tree.lines().filter_map(|line| line.split_once("step ")?.1.split(' ').nth(1)).collect();
    assert_eq!(steps, ["INC(N)", "N", "M", "ADD(4,"]);
    assert!(tree.ends_with("It becomes:\n\n((4) + (1))\n"), "{tree}");
}

#[test]
fn one_call_takes_its_flags_from_the_build_and_keeps_its_map() {
    let database =
        json!([{ "directory": ".", "file": "a.c", "arguments": ["cc", "-Iinc", "a.c"] }]).to_string();
    let files =
        [("a.c", "#include \"m.h\"\nATTR(x)\n"), ("inc/m.h", MACROS), ("compile_commands.json", &database)];
    let sandbox = Sandbox::new(files);
    assert_eq!(sandbox.run("expand a.c --cc none --at 2 -o one.c --map one.c.map").stderr, "");
    assert_eq!(sandbox.read("one.c"), "int x_show;\nconst char *s = \"x\";\n");
    let remapped =
        sandbox.feed("remap --map one.c.map --format ndjson", "one.c:2:13: error: here\n").records();
    assert_eq!(
        (&remapped[0]["spelling"]["line"], &remapped[0]["spelling"]["column"]),
        (&json!(9), &json!(43))
    );
}

#[test]
fn a_word_has_no_copy_only_if_nothing_became_of_it() {
    let sandbox = with_line("ATTR(speed) INC(N) XSTR(N) CALL(ADD)\n#define DROP(x)\nDROP(gone)");
    for (from, said) in [
        ("10:6", "`speed` is made into `speed_show` and `\"speed\"`"),
        ("10:17", "`N` is called, and becomes `4`"),
        ("10:25", "`N` is called, and ends up in `\"4\"`"),
        ("10:33", "`ADD` is called, and becomes `((1) + (2))`"),
        ("12:6", "`gone` has no copy in the expanded text"),
    ] {
        assert_eq!(
            sandbox.run(&format!("origin a.c --cc none --from {from}")).stdout.lines().next(),
            Some(said)
        );
    }
    assert_eq!(sandbox.run("origin a.c --cc none --from 10:6 --format ndjson").records().len(), 2);

    let text = sandbox.read("a.c");
    let mut client = Client::launch(sandbox, "--cc none", json!({ "capabilities": capable() }));
    client.edit("a.c", &text);
    let mut hover = |marked: &str| client.ask("hover", marked)["contents"]["value"].to_string();
    assert!(hover("ATTR(sp|eed)").contains("made into `speed_show`"));
    assert!(hover("AT|TR(speed)").contains("int speed_show;\\nconst char"));
}

#[test]
fn the_page_of_a_runaway_macro_says_that_it_is_cut() {
    let sandbox = Sandbox::new([(
        "a.ar",
        "macro twice { ($($t:tt)*) => { twice!($($t)* $($t)*); } }\ntwice!(word);\n",
    )]);
    let run = sandbox.run("trace a.ar --html a.html --max-output 4000000");
    assert!(run.code == 1 && run.stderr.contains("SE0006"), "{}", run.stderr);
    assert!(sandbox.read("a.html").contains("\"isCut\":true"));
}

#[test]
#[ignore = "needs g++"]
fn a_page_leaves_out_the_headers() {
    let sandbox = Sandbox::new([("a.cc", "#include <string>\n#include <vector>\nint f() { return b; }\n")]);
    assert_eq!(sandbox.run("cc --html pages g++ -fsyntax-only a.cc").code, 1);
    assert!(sandbox.read("pages/a.cc.html").len() < 300_000);
}

#[test]
#[ignore = "needs Chromium, Firefox, gcc and the corpora"]
fn the_page_works_in_browsers() {
    let sandbox = Sandbox::new([
        ("a.ar", crate::trace::PROGRAM),
        (
            "small.c",
            "#define N 4\n#define NAME(x) x##_id\n#define TWICE(x) (x + x)\nint a = TWICE(N), NAME(user);\nint b;\n",
        ),
        (
            "e.c",
            "#define ADD(x) (x + nope)\nint f(int nope) { return ADD(1); }\nint g(void) { return ADD(2); }\n#include \"e.h\"\n",
        ),
        ("e.h", "int h(int nope) { return ADD(other); }\n"),
    ]);
    assert_eq!(finish(sandbox.command("trace --html lvm.html").arg(corpus("lua/lvm.c")), "").code, 0);
    let commands = [
        "trace small.c --html small.html",
        "trace a.ar --html a.html",
        "run --html run.html e.c -- gcc -fsyntax-only {}",
        "cc --html pages gcc -c e.c",
    ];
    assert_eq!(commands.map(|command| sandbox.run(command).code), [0, 1, 1, 1]);
    for browser in ["chromium", "firefox-esr"] {
        let mut node = sandbox.program("node");
        node.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/page.js"), browser]);
        let run = finish(node.env("NODE_PATH", corpus("node_modules")), "");
        assert_eq!(run.code, 0, "{browser}: {}", run.stderr);
    }
}
