//! The tool's whole process on inputs that differ tenfold.

use crate::measure::{Unit, cell, peak, race, run, scratch, table, tool};

const RECORD: &str = "use std::core::type;
pub macro record { ($n:ident { $($f:ident: $t:ty),* }) => { pub type $n { $($f: $t),* } } }\n";

/// Each file's name and text. The first is the one to check.
type Files = Vec<(String, String)>;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn records(count: usize) -> String {
    lines(count, |index| format!("record!(T{index} {{ name: String, next: T{} }});\n", index / 2))
}

fn lone(name: &str, text: String) -> Files {
    vec![(name.to_owned(), text)]
}

fn compare(work: &str, size: usize, code: i32, files: impl Fn(usize) -> Files) {
    compare_command("\"$0\" check --format ndjson $1", work, size, code, files);
}

/// `script` is for the shell, with the tool as `$0` and the first file as `$1`.
fn compare_command(script: &str, work: &str, size: usize, code: i32, files: impl Fn(usize) -> Files) {
    let [small, large] = [size, size * 10].map(|size| {
        let (folder, files) = (scratch().join(size.to_string()), files(size));
        let _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir(&folder).unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
        format!("{size}/{}", files[0].0)
    });
    let tool = tool();
    let [small, large] = [&small, &large].map(|file| ["sh", "-c", script, &tool, file]);
    let [before, after] = race([&mut || run(&small, code), &mut || run(&large, code)]);
    let [time, memory] =
        [(Unit::Seconds, after, before), (Unit::Bytes, peak(&large, code), peak(&small, code))]
            .map(|(unit, large, small)| format!("{} | {}", unit.show(large), cell(unit, large, small)));
    println!("| {} {work} | {time} | {memory} |", size * 10);
}

pub fn rows() {
    table(&["A tenth of the input", "Memory", "A tenth of the input"]);
    compare("calls", 10_000, 0, |count| lone("a.ar", format!("{RECORD}{}", records(count))));
    compare("files", 100, 0, |count| {
        let root =
            ("root.ar".to_owned(), RECORD.to_owned() + &lines(count, |index| format!("mod f{index};\n")));
        let text = format!("use pkg::record;\n{}", records(20));
        [root].into_iter().chain((0..count).map(|index| (format!("f{index}.ar"), text.clone()))).collect()
    });
    compare("macros deep, C", 5000, 0, |count| {
        lone("a.c", lines(count, |index| format!("#define M{index} x M{}\n", index + 1)) + "M0\n")
    });
    compare("macros deep, in a large Argon file", 200, 0, |count| {
        let chain = lines(count, |index| {
            format!("macro m{index} {{ () => {{ struct S{index}; m{}!(); }} }}\n", index + 1)
        });
        lone("a.ar", format!("{RECORD}{}{chain}macro m{count} {{ () => {{}} }}\nm0!();", records(count * 10)))
    });
    compare("modules behind one prelude of globs", 100, 0, |count| {
        let root =
            ("root.ar".to_owned(), lines(count, |index| format!("pub mod m{index};\n")) + "pub mod prelude;");
        let prelude = ("prelude.ar".to_owned(), lines(count, |index| format!("pub use pkg::m{index}::*;\n")));
        let module = |index: usize| {
            let types = lines(5, |part| {
                format!("pub struct T{index}_{part} {{ a: T{}_{part}, b: Int }}\n", (index + 1) % count)
            });
            (format!("m{index}.ar"), format!("use pkg::prelude::*;\n{types}"))
        };
        [root, prelude].into_iter().chain((0..count).map(module)).collect()
    });
    compare_command("\"$0\" test $1", "tests that reject a call", 100, 0, |count| {
        let tests = lines(count, |index| {
            format!("m!(Q{index}); test \"t{index}\" {{ assert rejects(SE0002) {{ m!(1); }}; }}\n")
        });
        lone("a.ar", format!("pub macro m {{ ($a:ident) => {{ pub struct $a; }} }}\n{tests}"))
    });
    compare_command("\"$0\" check ${1%/*}", "C files that miss a header", 200, 1, |count| {
        (0..count).map(|index| (format!("f{index}.c"), format!("#include \"missing{index}.h\"\n"))).collect()
    });
    let remap =
        "cd ${1%/*}; \"$0\" expand a.c -o a.i --map map; \"$0\" remap --map map --format ndjson < log";
    compare_command(remap, "messages about one line", 1000, 1, |count| {
        let text = lines(count, |index| format!("int f{index}(int v) {{ return MIN(v, {index}); }} /* é */"));
        let log = lines(count, |index| format!("a.i:1:{}: error: x{index}\n", index * 40 + 1));
        vec![
            ("a.c".to_owned(), format!("#define MIN(a, b) (a < b ? a : b)\n{text}\n")),
            ("log".to_owned(), log),
        ]
    });
    let misspelt = |index: usize| format!("struct Name{index} {{ next: Nmae{index} }} ");
    compare("misspelt names", 2000, 1, |count| lone("a.ar", lines(count, |index| misspelt(index) + "\n")));
    compare("errors on one line", 2000, 1, |count| {
        lone("a.ar", format!("/* é */ {}", lines(count, misspelt)))
    });
    compare("supertypes in a chain", 2000, 0, |count| {
        let chain = lines(count, |index| format!("type T{} <: T{index} {{ f{index}: Int }}\n", index + 1));
        lone("a.ar", format!("use std::core::type;\ntype T0;\n{chain}"))
    });
}
