//! Every code's examples, golden record and documentation.

use serde_json::Value;
use spantrail::diagnostic::{Catalog, Category, Code, Diagnostic, Draft, Phase, codes};
use spantrail::expand::{Expander, Limits};
use spantrail::provenance::Expanded;
use spantrail::render::Records;
use spantrail::source::Source;

use crate::sql::Sql;
use crate::support::assert_current;
use crate::support::tool::{Sandbox, finish, records};

pub fn all_codes() -> impl Iterator<Item = &'static Code> {
    [codes::ALL, spantrail::argon::codes::ALL, spantrail::c::codes::ALL].into_iter().flatten().copied()
}

/// Examples that are Rust, by their text.
fn run_rust(example: &str) -> Vec<Diagnostic> {
    macro_rules! find {
        ($($file:literal),*) => {
            $(if example == include_str!(concat!("../../src/diagnostic/examples/", $file)) {
                return include!(concat!("../../src/diagnostic/examples/", $file));
            })*
        };
    }
    find!("bad_range.rs", "good_range.rs", "cancelled.rs", "not_cancelled.rs");
    panic!("no way to run {example}");
}

pub fn run_example(example: &str) -> Vec<Value> {
    let Some((command, files)) = example.strip_prefix("$ spantrail ").and_then(|rest| rest.split_once('\n'))
    else {
        let expand = |text: &str| {
            Expander::new().expand(&mut Sql, &Source::new("example.sql", text)).diagnostics().to_vec()
        };
        let diagnostics = example.strip_prefix("--- example.sql\n").map_or_else(|| run_rust(example), expand);
        return diagnostics.iter().map(|diagnostic| Records::new().diagnostic(diagnostic)).collect();
    };
    let sandbox = Sandbox::new([("unused", "")]);
    for (header, text) in files.split("--- ").filter_map(|file| file.split_once('\n')) {
        let name = header.trim_end_matches(" (read-only)");
        sandbox.write(name, text);
        let mut permissions = sandbox.path(name).metadata().unwrap().permissions();
        permissions.set_readonly(name != header);
        std::fs::set_permissions(sandbox.path(name), permissions).unwrap();
    }
    let (command, input) = command
        .split_once(" < ")
        .map_or((command, String::new()), |(command, file)| (command, sandbox.read(file)));
    records(&finish(sandbox.command("--format ndjson").args(shlex::split(command).unwrap()), &input).stdout)
}

fn check_code(code: &'static Code) {
    let (failing, mended) = (run_example(code.failing_example()), run_example(code.mended_example()));
    let mut record = failing
        .iter()
        .find(|record| record["name"] == code.name())
        .unwrap_or_else(|| panic!("{}: {failing:#?}", code.as_str()))
        .clone();
    assert!(
        mended.iter().all(|record| record["name"] == "ExternalError" && code == &codes::INTERNAL_ERROR),
        "{}: {mended:#?}",
        code.as_str()
    );
    assert!(
        code.details().iter().all(|detail| !record["details"][detail].is_null())
            && !code.explanation().is_empty()
    );
    // A runaway macro has thousands of frames, and another tool's words vary with its version.
    record["frames"].as_array_mut().unwrap().truncate(3);
    if code.failing_example().contains("-- gcc ") {
        (record["message"], record["id"], record["related"]) = ("…".into(), "…".into(), "…".into());
    } else if code == &spantrail::c::codes::UNANSWERED_QUESTION {
        record["why"] = "…".into();
    }
    assert_current(&format!("tests/golden/{}.json", code.as_str()), &format!("{record}\n"));
}

fn needs_tools(code: &&Code) -> bool {
    code.failing_example().starts_with("$ spantrail run")
}

#[test]
fn each_code_has_two_true_examples_and_a_golden_record() {
    all_codes().filter(|code| !needs_tools(code)).for_each(check_code);
    let golden = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap().count();
    assert!(
        golden == all_codes().count() || std::env::var_os("UPDATE").is_some(),
        "there is one golden record for each code"
    );
}

#[test]
#[ignore = "needs gcc"]
fn so_has_each_code_of_other_tools() {
    all_codes().filter(needs_tools).for_each(check_code);
}

#[test]
fn the_page_of_codes_is_current_and_explain_knows_each() {
    let sandbox = Sandbox::new([("unused", "")]);
    assert_current("docs/errors.md", &sandbox.run("explain --all --markdown").stdout);
    assert_eq!(sandbox.run("explain --all").stdout.lines().count(), all_codes().count());
    assert!(sandbox.run("explain oe0011").stdout.contains("pub category Top;"));
    assert_eq!(sandbox.run("explain OE7777").code, 4);
}

#[test]
fn a_host_s_codes_are_registered_and_validated() {
    static OWN: Code = Code::new("QW0001", "Slow", Phase::Analyze, Category::Other).with_details(&["table"]);
    static CLASH: Code = Code::new("SE0001", "Mine", Phase::Analyze, Category::Other);
    static MALFORMED: Code = Code::new("Q1", "Short", Phase::Analyze, Category::Other);
    let (mut catalog, whole) = (Catalog::new(), Draft::new(&OWN, "slow").detail("table", "t").finish());
    assert!(catalog.validate(&whole).is_err());
    assert_eq!([&OWN, &CLASH, &MALFORMED].map(|code| catalog.register(code).is_ok()), [true, false, false]);
    assert_eq!(catalog.validate(&whole), Ok(()));
    let lacking = Draft::new(&OWN, "slow").finish();
    assert!(lacking.code() == "SE0001" || (!cfg!(debug_assertions) && catalog.validate(&lacking).is_err()));
}

#[test]
fn only_a_code_of_the_documented_form_spells_its_severity() {
    use spantrail::diagnostic::Severity::{Error, Note, Warning};

    let code = |code: &'static str| Code::new(code, "Own", Phase::Analyze, Category::Other);
    for other in ["LINT01", "SWIFT1", "QW001", "QI00001", "qW0001", "1I0001", "W", ""] {
        assert_eq!(code(other).severity(), Error, "{other}");
        assert_eq!(code(other).with_severity(Note).severity(), Note, "{other}");
    }
    assert_eq!(["QE0001", "QW0001", "QI0001"].map(|own| code(own).severity()), [Error, Warning, Note]);

    let is_taken = |code: Code| Catalog::new().register(Box::leak(Box::new(code))).is_ok();
    assert!(is_taken(code("no-shadow").with_severity(Warning)) && !is_taken(code("no-shadow")));
    for refused in ["", "two words", "se0001", "InternalError"] {
        assert!(!is_taken(code(refused).with_severity(Warning)), "{refused}");
    }
}
