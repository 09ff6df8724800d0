//! The debugger's events, and macro tests.

use spantrail::argon::{Options, tokens};
use spantrail::expand::{
    Breakpoint, Event, EventKind, Limit, Limits, Nodes, Observer, Pause, Resume, Schedule, Tracer,
};
use spantrail::source::Source;

use crate::c_corpora::corpus;
use crate::support::argon::workspace;
use crate::support::choices::Choices;
use crate::support::tool::{Sandbox, finish, place};
use crate::support::{argon_programs, assert_same, for_all};

pub const PROGRAM: &str = "\
macro inner { (no) => {}; ($n:ident $t:ty, $unused:tt) => { struct ${concat($n, Id)} { a: $t, b: $t } } }
macro outer { ($($t:tt)*) => { inner!($($t)*); } }
outer!(Name Argument, gone);
struct Argumnet; // <i><img src=x></script>
";

struct Pauses(Vec<Event>, Resume);

impl Observer for Pauses {
    fn pause(&mut self, pause: &Pause) -> Resume {
        self.0.push(pause.event().clone());
        self.1
    }
}

fn pauses(program: &str, schedule: Schedule, breakpoint: Breakpoint, resume: Resume) -> Vec<Event> {
    let (workspace, file) = workspace(
        program,
        Options::new()
            .schedule(schedule)
            .limits(Limits::new().with(Limit::Depth, 5).with(Limit::Work, 30_000)),
    );
    let mut pauses = Pauses(Vec::new(), resume);
    workspace.trace(file, Tracer::new(&mut pauses).breakpoint(breakpoint)).unwrap();
    pauses.0
}

fn watch(program: &str, offset: usize) -> Breakpoint {
    Breakpoint::node(
        Nodes::new(&Source::new("main.ar", program), tokens(program)).covering(offset..offset).unwrap(),
    )
}

#[test]
fn a_watched_node_pauses_at_its_own_events_only() {
    let kinds = |breakpoint: Breakpoint, resume: Resume| {
        pauses(PROGRAM, Schedule::Batched, breakpoint, resume)
            .iter()
            .map(|event| event.kind().as_str())
            .collect::<Vec<&str>>()
            .join(" ")
    };
    let at = |word: &str| watch(PROGRAM, PROGRAM.find(word).unwrap());
    let outer = "focus select enter substitute focus reject select enter";
    assert_eq!(kinds(at("Argument"), Resume::Continue), format!("{outer} substitute substitute"));
    assert_eq!(kinds(at("Name"), Resume::Continue), format!("{outer} read"));
    assert_eq!(kinds(at("gone"), Resume::Continue), format!("{outer} drop"));
    assert_eq!(kinds(at("Argumnet"), Resume::Continue), "");
    assert_eq!(
        kinds(Breakpoint::macro_named("inner").on([EventKind::Read]), Resume::Step),
        "read substitute substitute drop"
    );
    assert_eq!(kinds(at("Name"), Resume::Detach), "focus");
}

#[test]
fn both_schedules_pause_at_the_same_events() {
    let count = std::cell::Cell::new(0);
    for_all(80, |bytes| {
        let program = argon_programs::wild(&mut Choices(bytes));
        let last_call = program.rfind("!(").unwrap() + 1;
        for (breakpoint, resume) in
            [(watch(&program, last_call), Resume::Continue), (Breakpoint::macro_named("m0"), Resume::Step)]
        {
            let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise]
                .map(|schedule| pauses(&program, schedule, breakpoint.clone(), resume));
            assert_same(&batched, &stepwise, &program);
            count.set(count.get() + batched.len());
        }
    });
    assert!(count.get() > 1000);
}

#[test]
fn c_has_the_same_events_and_steps() {
    let sandbox = Sandbox::new([("n.c", include_str!("../cases/nested.c")), ("a.ar", PROGRAM)]);
    let events = |at: &str| {
        let records = sandbox.run(&format!("trace n.c --cc none --format ndjson --break {at}")).records();
        records
            .iter()
            .map(|record| {
                format!("{}:{}", record["macro"].as_str().unwrap(), record["event"].as_str().unwrap())
            })
            .collect::<Vec<String>>()
            .join(" ")
    };
    assert_eq!(
        events("4:15"),
        "OUTER:focus OUTER:select OUTER:enter OUTER:substitute INNER:focus INNER:select INNER:enter INNER:substitute"
    );
    assert_eq!(events("3:33"), "CAT:focus CAT:select CAT:enter CAT:read");
    let after = |steps: usize| sandbox.run(&format!("expand n.c --cc none --step {steps}")).stdout;
    assert_eq!(
        [after(0), after(1), after(2)],
        ["OUTER(bad_arg)", "INNER(bad_arg) * CAT(fo,o)", "bad_arg + bad_body * CAT(fo,o)"]
            .map(|text| format!("int z = {text};\n"))
    );
    assert!(sandbox.run("expand a.ar --step 1").stdout.contains("\ninner!(Name Argument, gone);\n"));
}

#[test]
fn a_failed_or_runaway_expansion_still_shows_its_trace() {
    let sandbox = Sandbox::new([
        ("bad.ar", "macro m { (a b) => {} }\nm!(a c);"),
        ("loop.ar", "macro m { () => { m!(); } }\nm!();"),
    ]);
    let failed = sandbox.run("trace bad.ar --format ndjson");
    assert_eq!(
        (failed.code, place(&failed.records()[1]["span"]), failed.records()[1]["text"].as_str()),
        (1, "bad.ar:2:6".to_owned(), Some("`b`"))
    );
    let runaway = sandbox.run("trace loop.ar --max-depth 50");
    assert!(
        runaway.code == 1 && runaway.stdout.contains("step 50: m!()") && runaway.stderr.contains("SE0006")
    );
}

#[test]
fn the_prompt_steps_goes_back_and_continues() {
    let session = Sandbox::new([("a.ar", PROGRAM)])
        .feed("trace a.ar --break 3:13 --on select --interactive", "step\nback\ncontinue\nbacktrace\nquit\n")
        .stdout;
    let replies: Vec<&str> = session.split("(trace) ").map(str::trim).collect();
    let (first, backtrace) =
        ("select     $t = Argument", "#0 macro `inner` at a.ar:2:32\n#1 macro `outer` at a.ar:3:1");
    assert_eq!(replies, [first, "select     $t = ,", first, first, backtrace, ""]);
}

#[test]
fn the_bundled_and_example_tests_pass_and_mlt_s_cover_all_its_rules() {
    let sandbox = Sandbox::new([("unused", "")]);
    let run =
        |arguments: &str| sandbox.run(&format!("test {}/{arguments}", env!("CARGO_MANIFEST_DIR"))).stdout;
    assert_eq!(
        [run("src/argon/packages/mlt --coverage"), run("examples/argon/leasing")],
        ["6 tests passed, 0 failed\n", "2 tests passed, 0 failed\n"]
    );
}

#[test]
fn a_failed_assertion_gives_expected_actual_and_their_difference() {
    let text = "pub macro m { ($n:ident $(, $t:ty)*) => { struct $n; }; (1) => {} }\nderive d(t) :- meta(t);\nstruct S;
test \"t\" {\n assert expands(m!(A)) == { struct B; };\n assert rejects(OE0101) { m!(2); };\n assert derivable d(Nat);\n assert derivable d(S);\n assert expands(m!(2)) == {};\n}\n";
    let run = Sandbox::new([("a.ar", text)]).run("test a.ar --coverage --format ndjson");
    assert_eq!(
        run.findings(),
        ["OW9023 a.ar:1:57", "OE9022 a.ar:5:2", "OE9022 a.ar:6:2", "OE9022 a.ar:7:2", "OE9022 a.ar:9:2"]
    );
    let (uncovered, failed) = (&run.records()[0], &run.records()[1]);
    assert_eq!(
        [&failed["expected"], &failed["found"], &failed["details"]["difference"]],
        ["struct B ;", "struct A ;", "struct [-B-]{+A+} ;"]
    );
    assert!(
        uncovered["suggestions"][0]["edits"][0]["replacement"]
            .as_str()
            .unwrap()
            .contains("assert expands(m!(1))")
    );
}

#[test]
#[ignore = "needs gcc and the corpora"]
fn a_breakpoint_shows_one_call_of_lua_alone() {
    let (sandbox, lvm) = (Sandbox::new([("a.ar", PROGRAM)]), corpus("lua/lvm.c"));
    let source = std::fs::read_to_string(&lvm).unwrap();
    let (line, text) = (1..)
        .zip(source.lines())
        .find(|(_, text)| text.trim() == "op_arith(L, l_addi, luai_numadd);")
        .unwrap();
    let watched = finish(
        sandbox
            .command(&format!("trace --format ndjson --break {line}:{}", text.find("op_").unwrap() + 1))
            .arg(&lvm),
        "",
    )
    .records();
    assert!(
        watched.len() == 3
            && watched.iter().all(|record| record["macro"] == "op_arith" && record["span"]["line"] == line),
        "{watched:#?}"
    );
}
