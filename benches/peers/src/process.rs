//! The whole `expand` process beside the C compilers' preprocessors. All write to the null device.

use crate::measure::{Target, Unit, in_project, peak, race, row, run, scratch, tool};

pub fn rows() {
    // Boost's file iteration includes the file by this name.
    std::fs::copy(in_project("tests/cases/boost.c"), scratch().join("boost.c")).unwrap();
    let files = [
        ("SQLite", in_project("target/corpora/sqlite/sqlite3.c"), 1.0),
        ("`lvm.c`", in_project("target/corpora/lua/lvm.c"), 1.0),
        ("Boost.Preprocessor", "boost.c".into(), 1.5),
    ];
    for (name, path, times) in files {
        let (tool, path, work) = (tool(), path.to_str().unwrap(), format!("`expand`, {name}"));
        let ours = [&tool, "expand", "-I.", path];
        let [gcc, clang, tcc] = ["gcc", "clang", "tcc"].map(|peer| [peer, "-E", "-P", "-I.", path]);
        let [time, a, b] = race([&mut || run(&ours, 0), &mut || run(&gcc, 0), &mut || run(&clang, 0)]);
        row(&work, Unit::Seconds, time, ("gcc", a), Target::Within(times));
        row(&work, Unit::Seconds, time, ("clang", b), Target::None);
        let memory = if name.starts_with("Boost") {
            Target::None
        } else {
            row(&work, Unit::Seconds, time, ("tcc", race([&mut || run(&tcc, 0)])[0]), Target::None);
            Target::Within(2.0)
        };
        row(&format!("{work}: memory"), Unit::Bytes, peak(&ours, 0), ("gcc", peak(&gcc, 0)), memory);
    }
}
