//! Inputs that would run away get an error that names a limit, at the user's text.

use spantrail::c::Preprocessor;
use spantrail::expand::{Limit, Limits};
use spantrail::source::{MemoryLoader, Source};

use crate::support::tool::Sandbox;

/// Each file is in `tests/cases/runaway`, and its last line starts the trouble.
#[test]
fn each_runaway_names_its_limit_at_the_user_s_call() {
    for (name, flag) in [
        ("recursion.ar", "--max-depth"),
        ("doubling.ar", "--max-output"),
        ("forking.ar", "--max-depth"),
        ("silent.ar", "--max-work"),
        ("includes_itself.ar", "--max-depth"),
        ("recursion.c", "--max-output"),
        ("doubling.c", "--max-output"),
        ("forking.c", "--max-include-depth"),
        ("silent.c", "--max-work"),
        ("includes_itself.c", "--max-include-depth"),
    ] {
        let path = format!("{}/tests/cases/runaway/{name}", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(path).unwrap();
        // The defaults take seconds to reach without optimization.
        let small = if flag == "--max-output" { "--max-output 100000" } else { "--max-work 3000000" };
        let run =
            Sandbox::new([(name, &text)]).run(&format!("check {name} {small} --cc none --format ndjson"));
        let record = &run.records()[0];
        assert_eq!(
            (run.code, record["span"]["line"].as_u64()),
            (1, Some(text.lines().count() as u64)),
            "{name}"
        );
        assert!(record.to_string().contains(flag), "{name}: {record}");
    }
}

/// Each scan turns the list by one word, drops a comma and makes one. To keep all their histories takes 30 MB.
#[test]
fn many_rescans_take_little_memory_and_forget_no_frame() {
    let mut words: Vec<String> = (0..300).map(|index| format!("w{index}")).collect();
    let mut program = "#define NOTHING()\n#define LATER(m) m NOTHING()\n#define AGAIN() TURN\n\
        #define TURN(a, ...) LATER(AGAIN)()(__VA_ARGS__, a)\n#define S0(...) __VA_ARGS__\n"
        .to_owned();
    for level in 1..=5 {
        program +=
            &format!("#define S{level}(...) {}__VA_ARGS__))))\n", format!("S{}(", level - 1).repeat(4));
    }
    program += &format!("#define AMID(...) before __VA_ARGS__\nAMID(S5(TURN({})))\n", words.join(", "));
    let preprocessor = Preprocessor::new().limits(Limits::new().with(Limit::Output, 1 << 20));
    let (text, diagnostics) = preprocessor.expand(&MemoryLoader::default(), &Source::new("a.c", program));
    assert_eq!(diagnostics, []);
    text.verify().unwrap();

    // One turn in the argument, and one in the rescan of each `S` and of `AMID`.
    let turns = 1 + (0..=5).map(|level| 4_usize.pow(level)).sum::<usize>() + 1;
    words.rotate_left(turns % 300);
    assert!(text.text().contains(&format!("({})", words.join(", "))), "{}", text.text());
    for word in ["w0", "w299"] {
        let start = text.text().find(word).unwrap();
        let at = text.resolve(text.range(start..start + word.len())).unwrap();
        assert_eq!(at.span().text(), word);
        assert_eq!(at.frames().iter().filter(|frame| frame.name() == "TURN").count(), turns);
    }
}

#[test]
fn open_brackets_by_the_hundred_thousand_get_a_located_error() {
    for (name, head, bracket) in [
        ("a.ar", "fn f() -> Int = ", "("),
        ("a.ar", "struct S { x: ", "["),
        ("a.ar", "", "mod m {"),
        ("a.ar", "macro m { ($x:expr) => {} } m!", "("),
        ("a.ar", "macro m { (", "$("),
        ("a.c", "#define F(x) x\nF", "("),
        ("a.c", "#define F(x) x\n", "F("),
        ("a.c", "#if ", "("),
    ] {
        let sandbox = Sandbox::new([(name, format!("{head}{}", bracket.repeat(200_000)))]);
        let run = sandbox.run(&format!("check {name} --cc none --format ndjson"));
        assert!(run.code == 1 && run.records()[0]["span"]["file"] == name, "{head}{bracket}: {}", run.stderr);
        assert!(run.records().len() < 300, "{head}{bracket}");
    }
}

#[test]
fn the_file_size_and_the_number_shown_are_limited() {
    let sandbox = Sandbox::new([("a.ar", "struct S { a: X, b: Y, c: Z }")]);
    assert!(sandbox.run("check a.ar --max-file-size 9").stderr.contains("--max-file-size"));
    let shown = sandbox.run("check a.ar --max-diagnostics 2").stdout;
    assert!(shown.matches("error[OE0101]").count() == 2 && shown.contains("--max-diagnostics"), "{shown}");
}

#[test]
fn a_host_can_cancel() {
    let limits = Limits::new();
    limits.clone().cancel();
    let source = Source::new("a.c", include_str!("../cases/runaway/silent.c"));
    let (_, diagnostics) = Preprocessor::new().limits(limits).expand(&MemoryLoader::default(), &source);
    assert!(diagnostics[0].message().contains("cancelled"), "{diagnostics:?}");
}

#[test]
#[cfg(unix)]
fn including_a_device_or_a_pipe_is_an_error() {
    let sandbox = Sandbox::new([("a.c", "#include \"/dev/zero\"\n#include \"pipe\"\n")]);
    assert!(sandbox.program("mkfifo").arg("pipe").status().unwrap().success());
    let run = sandbox.run("check a.c --cc none --format ndjson");
    assert_eq!((run.code, &run.records()[0]["span"]["line"]), (1, &1.into()));
    sandbox.write("a.c", "#include \"pipe\"\n");
    assert_eq!(sandbox.run("check a.c --cc none").code, 1);
}

#[test]
fn response_files_past_a_limit_are_refused() {
    let sandbox = Sandbox::new([("a.c", "int a;\n"), ("endless", "@endless"), ("large", "")]);
    std::fs::File::create(sandbox.path("large")).unwrap().set_len((64 << 20) + 1).unwrap();
    for (file, limit) in [("endless", "100 response files"), ("large", "67108864 bytes of response files")] {
        let expected = format!("`@{file}` passes the limit of {limit}");
        let run = sandbox.run(&format!("expand --cc none a.c @{file}"));
        assert!(run.code == 4 && run.stderr.contains(&expected), "{run:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_log_past_its_limit_is_refused() {
    let sandbox = Sandbox::new([("a.c", "int a;\n")]);
    sandbox.run("expand --cc none a.c -o a.i --map map");
    let remap = |bytes: usize| sandbox.feed("remap --max-file-size 1000 --map map", &"x".repeat(bytes));
    assert_eq!(remap(4000).code, 0);
    for run in [remap(4001), sandbox.run("run --cc none --max-file-size 1000 a.c -- yes {}")] {
        let said = format!("{}{}", run.stdout, run.stderr);
        assert!(run.code != 0 && said.contains("limit of 4000 bytes"), "{run:?}");
    }
}
