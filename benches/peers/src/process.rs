//! The whole `expand` process beside the C compilers' preprocessors. All write to the null device.

use crate::measure::{Unit, in_project, peak, race, row, run, scratch, table, tool};

pub fn rows() {
    // Boost's file iteration includes the file by this name.
    std::fs::copy(in_project("tests/cases/boost.c"), scratch().join("boost.c")).unwrap();
    std::fs::write(scratch().join("empty.c"), "").unwrap();
    let files = [
        ("an empty file", "empty.c".into()),
        ("SQLite", in_project("target/corpora/sqlite/sqlite3.c")),
        ("`lvm.c`", in_project("target/corpora/lua/lvm.c")),
        ("`zstd_lazy.c`", in_project("target/corpora/zstd/compress/zstd_lazy.c")),
        ("Boost.Preprocessor", "boost.c".into()),
    ];
    table(&["tcc", "gcc", "clang"]);
    for (name, path) in files {
        let (tool, path, work) = (tool(), path.to_str().unwrap(), format!("`expand`, {name}"));
        let ours = [&tool, "expand", "-I.", path];
        let [tcc, gcc, clang] = ["tcc", "gcc", "clang"].map(|peer| [peer, "-E", "-P", "-I.", path]);
        let [time, peers @ ..] =
            race([&mut || run(&ours, 0), &mut || run(&tcc, 0), &mut || run(&gcc, 0), &mut || run(&clang, 0)]);
        row(&work, Unit::Seconds, time, &peers);
        let peaks = [peak(&tcc, 0), peak(&gcc, 0), peak(&clang, 0)];
        row(&format!("{work}: memory"), Unit::Bytes, peak(&ours, 0), &peaks);
    }
}
