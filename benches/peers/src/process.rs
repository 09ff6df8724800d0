//! The whole `expand` process beside the C compilers' preprocessors. All write to the null device.

use crate::measure::{ABSENT, Target, Unit, in_project, peak, race, row, run, scratch, table, tool};

pub fn rows() {
    // Boost's file iteration includes the file by this name.
    std::fs::copy(in_project("tests/cases/boost.c"), scratch().join("boost.c")).unwrap();
    let files = [
        ("SQLite", in_project("target/corpora/sqlite/sqlite3.c")),
        ("`lvm.c`", in_project("target/corpora/lua/lvm.c")),
        ("Boost.Preprocessor", "boost.c".into()),
    ];
    table(&["tcc", "gcc", "clang"]);
    for (name, path) in files {
        let (tool, path, work) = (tool(), path.to_str().unwrap(), format!("`expand`, {name}"));
        let ours = [&tool, "expand", "-I.", path];
        let [tcc, gcc, clang] = ["tcc", "gcc", "clang"].map(|peer| [peer, "-E", "-P", "-I.", path]);
        let [time, peers @ ..] =
            race([&mut || run(&ours, 0), &mut || run(&tcc, 0), &mut || run(&gcc, 0), &mut || run(&clang, 0)]);
        row(&work, Unit::Seconds, time, &peers, Target::Within(1.0));
        let peaks = [ABSENT, peak(&gcc, 0), peak(&clang, 0)];
        row(&format!("{work}: memory"), Unit::Bytes, peak(&ours, 0), &peaks, Target::Within(2.0));
    }
}
