//! The `nasm` example, beside NASM itself.

use spantrail::expand::{Event, Expander, Limit, Limits, Output, Schedule, Tracer};
use spantrail::interop::{Generated, Remapper};
use spantrail::provenance::Expanded;
use spantrail::source::{MemoryLoader, Source};

use crate::nasm_example::host::Nasm;
use crate::support::choices::Choices;
use crate::support::tool::{Sandbox, finish};
use crate::support::{assert_marks, assert_same, files, for_all, nasm_programs};

fn expand_with(expander: Expander, files: &[(String, String)], tracer: Tracer<'_>) -> Output {
    let (loader, main) = (MemoryLoader::new(files.iter().cloned()), Source::new(&files[0].0, &files[0].1));
    expander.trace(&mut Nasm::new(&loader, 1 << 20), &main, tracer)
}

fn expand(files: &[(String, String)]) -> Output {
    expand_with(Expander::new(), files, Tracer::default())
}

/// The fixture's marks are comments to Rust's tests, but not to NASM.
#[track_caller]
fn check(fixture: &str) {
    let marked = files(fixture, "main.asm");
    let plain: Vec<_> =
        marked.iter().map(|(name, text)| (name.clone(), text.replace("\n//", "\n;;"))).collect();
    assert_marks(&marked, expand(&plain).diagnostics());
}

#[test]
#[ignore = "needs nasm"]
fn generated_programs_assemble_to_the_bytes_that_nasm_makes() {
    let bytes_made = std::cell::Cell::new(0);
    for_all(400, |bytes| {
        let files = nasm_programs::program(&mut Choices(bytes));
        let output = expand(&files);
        assert!(
            output.diagnostics().iter().all(|found| found.code() == "NW0003"),
            "{:?}",
            output.diagnostics()
        );
        let sandbox = Sandbox::new(files.clone());
        sandbox.write("ours.asm", output.expanded().text());
        let [theirs, ours] = ["main.asm", "ours.asm"].map(|name| {
            let run = finish(sandbox.program("nasm").args([name, "-o", "out.bin"]), "");
            assert_eq!(run.code, 0, "{}{files:#?}", run.stderr);
            std::fs::read(sandbox.path("out.bin")).unwrap()
        });
        assert_eq!(ours, theirs, "{files:#?}");
        bytes_made.set(bytes_made.get() + ours.len());
    });
    assert!(bytes_made.get() > 20_000, "{bytes_made:?}");
}

#[test]
#[ignore = "needs nasm"]
fn nasm_s_error_in_an_included_macro_is_shown_at_what_was_typed() {
    let fixture = "bits 64\n%include \"lib.inc\"\n%rep 1\n  save rax\n%endrep\n//- lib.inc\n%macro save 1\n  mov %1, nowhere\n%endmacro\n";
    let text = expand(&files(fixture, "main.asm")).expanded().clone();
    let sandbox = Sandbox::new([("out.asm", text.text())]);
    let log = finish(sandbox.program("nasm").arg("out.asm"), "").stderr;
    let generated = [Generated::new(Some("out.asm".into()), text)];
    let remapped = Remapper::new(&generated, &MemoryLoader::default()).remap(&log);
    let [error] = remapped.diagnostics() else { panic!("{log}") };
    assert_eq!(
        (error.span().unwrap().text(), error.spelling().unwrap().to_string()),
        ("save rax", "lib.inc:2:11".to_owned())
    );
    assert_eq!(error.frames().iter().map(|frame| frame.name()).collect::<Vec<_>>(), ["save", "%rep"]);
}

fn answers(text: &Expanded) -> Vec<String> {
    let calls =
        text.calls().map(|call| format!("{:?} {:?} {}", call.frame(), call.output(), call.children().len()));
    (0..text.text().len())
        .map(|at| format!("{:?}", text.resolve(text.range(at..at + 1))))
        .chain(calls)
        .collect()
}

#[test]
fn both_schedules_give_the_same_text_places_calls_and_events() {
    for_all(60, |bytes| {
        let files = nasm_programs::program(&mut Choices(&bytes[..bytes.len().min(120)]));
        // A small budget also shows that both run out at the same call.
        let limits = Limits::new().with(Limit::Work, 30_000);
        let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise].map(|schedule| {
            let mut events = Vec::new();
            let mut listen = |event: &Event| events.push(event.clone());
            let expander = Expander::new().schedule(schedule).limits(limits.clone());
            (expand_with(expander, &files, Tracer::new(&mut listen)), events)
        });
        batched.0.expanded().verify().unwrap();
        let input = format!("{files:#?}");
        assert_same(&answers(batched.0.expanded()), &answers(stepwise.0.expanded()), &input);
        assert_same(batched.0.diagnostics(), stepwise.0.diagnostics(), &input);
        assert_same(&batched.1, &stepwise.1, &input);
        let untraced = expand_with(Expander::new().limits(limits), &files, Tracer::default());
        assert_eq!(untraced.expanded().text(), batched.0.expanded().text());
    });
}

#[test]
fn what_is_outside_the_subset_is_refused_where_it_stands() {
    check(
        "  %rotate 1\n//^^^^^^^ NE0002\n  db __LINE__, %1\n//   ^^^^^^^^ NE0002\n//             ^^ NE0002\n",
    );
    check("%macro m 1-*\n//       ^^^ NE0002\n%endmacro\n  %rep 2\n//^^^^ NE0001\n");
    check(
        "%define f(x) x\n%define g f\n  db g(1)\n//   ^ NE0002\n"
            .replace("g f\n", "g f\n//        ~ NE0002\n")
            .as_str(),
    );
    check("%assign n 1 / (2 - 2)\n//          ^ NE0002\n%include \"none\"\n//       ^^^^^^ NE0001\n");
    check("%ifdef a\n  %elifdef b\n//^^^^^^^^ NE0002\n%endif\n");
}

#[test]
fn runaway_loops_and_includes_stop_at_a_limit() {
    for (fixture, limit) in
        [("%rep 1<<60\nnop\n%endrep\n", "work"), ("%include \"main.asm\"\nret\n", "include depth")]
    {
        let expander = Expander::new().limits(Limits::new().with(Limit::Work, 1_000_000));
        let output = expand_with(expander, &files(fixture, "main.asm"), Tracer::default());
        let [error] = output.diagnostics() else { panic!("{:?}", output.diagnostics()) };
        assert_eq!((error.detail("limit"), output.expanded().text()), (Some(&limit.into()), fixture));
    }
}
