//! `spantrail cpp`, and gcc's flags on the other commands.

use crate::folder::{Folder, Run};
use crate::{Verdict, records, squeezed};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("a.c", "#include \"q.h\"\n#include <s.h>\nmain /* kept */\n");
    folder.write("q.h", "quoted\n");
    folder.write("sys/s.h", "system\n");
    folder
}

pub fn inputs_and_outputs() -> Verdict {
    let (folder, cpp) = (folder(), "cpp --cc none -isystem sys");
    let marked = folder.run(&format!("{cpp} a.c"), 0);
    assert!(marked.lines().any(|line| line == "# 1 \"q.h\" 1"), "{marked}");
    assert_eq!(squeezed(&folder.run(&format!("{cpp} -P -C a.c"), 0)), "quotedsystemmain/*kept*/");
    for (arguments, output) in [("a.c one.i", "one.i"), ("-E a.c -o two.i --map two.map", "two.i")] {
        assert_eq!(folder.run(&format!("{cpp} -P {arguments}"), 0), "");
        assert_eq!(squeezed(&folder.read(output)), "quotedsystemmain");
    }
    assert_eq!(records(&folder.read("two.map"))[0]["version"], 3);
    for input in ["", "-"] {
        assert_eq!(folder.pipe(&format!("{cpp} -P -DN=2 {input}"), "N\n").stdout.trim(), "2");
    }
    let mut dated = folder.command(&format!("{cpp} -P"));
    assert_eq!(Run::of(dated.env("SOURCE_DATE_EPOCH", "61"), "__TIME__\n").stdout.trim(), "\"00:01:01\"");
    for command in ["cpp", "expand"] {
        let macros = folder.run(&format!("{command} --cc none -dM -DN=2 q.h"), 0);
        assert!(macros.lines().any(|line| line == "#define N 2"), "{macros}");
    }
    Ok(())
}

pub fn folders_and_macros() -> Verdict {
    let folder = folder();
    folder.write("macros.h", "#define N 2\ndropped\n");
    folder.write("flags.rsp", "-DN=2\n");
    for (flags, text, expected) in [
        ("-I sys", "#include <s.h>", "system"),
        ("-iquote sys", "#include \"s.h\"", "system"),
        ("-idirafter sys", "#include <s.h>", "system"),
        ("-iprefix ./s -iwithprefix ys", "#include <s.h>", "system"),
        ("-iprefix ./s -iwithprefixbefore ys", "#include <s.h>", "system"),
        ("--sysroot . -I=/sys", "#include <s.h>", "system"),
        ("-isysroot . -I=/sys", "#include <s.h>", "system"),
        ("-include q.h", "N", "quotedN"),
        ("-imacros macros.h", "N", "2"),
        ("-DN=2 -D M -U M", "N M", "2M"),
        ("-Wp,-DN=2", "N", "2"),
        ("-Xpreprocessor -DN=2", "N", "2"),
        ("@flags.rsp", "N", "2"),
        ("-fmacro-prefix-map=in=out", "__FILE__", "\"out.c\""),
        ("-ffile-prefix-map=in=out", "__FILE__", "\"out.c\""),
        ("-std=c99", "__STDC_VERSION__", "199901L"),
        ("-ansi", "__STRICT_ANSI__", "1"),
        ("-trigraphs", "??=define N 2\nN", "2"),
    ] {
        folder.write("in.c", &format!("{text}\n"));
        for command in ["cpp -P", "expand"] {
            let text = folder.run(&format!("{command} --cc none {flags} in.c"), 0);
            assert_eq!(squeezed(&text), expected, "{command} {flags}");
        }
    }
    let asked = folder.pipe("cpp -P -O2 -nostdinc -fPIC", "__OPTIMIZE__ __CHAR_BIT__\n");
    assert_eq!(squeezed(&asked.stdout), "18", "{}", asked.stderr);
    assert_eq!(squeezed(&folder.pipe("cpp -P --cc cc -undef", "__linux__\n").stdout), "__linux__");
    Ok(())
}

pub fn dialects() -> Verdict {
    let folder = Folder::new();
    for (flags, name, text, expected) in [
        ("-std=c++17", "a.cpp", "__cplusplus R\"(N)\"", "201703LR\"(N)\""),
        ("-x c++ -std=gnu++20", "a.c", "__cplusplus", "202002L"),
        ("-x c", "a.cpp", "__cplusplus", "__cplusplus"),
        ("-x assembler-with-cpp", "a.c", "# remark\nN", "#remark2"),
        ("", "a.S", "mov $N, %eax", "mov$2,%eax"),
    ] {
        folder.write(name, &format!("{text}\n"));
        assert_eq!(squeezed(&folder.run(&format!("cpp -P --cc none -DN=2 {flags} {name}"), 0)), expected);
    }
    Ok(())
}

pub fn rules_for_make() -> Verdict {
    let (folder, flags) = (folder(), "--cc none -isystem sys");
    folder.write("lacks.c", "#include \"made.h\"\n");
    for (arguments, expected) in [
        ("-M a.c", "a.o: a.c q.h sys/s.h\n"),
        ("-MM -MP -MT all a.c", "all: a.c q.h\nq.h:\n"),
        ("-MM -MQ $x a.c", "$$x: a.c q.h\n"),
        ("-MM -MG lacks.c", "lacks.o: lacks.c made.h\n"),
    ] {
        for command in ["cpp", "expand"] {
            assert_eq!(folder.run(&format!("{command} {flags} {arguments}"), 0), expected);
        }
    }
    folder.run(&format!("cpp {flags} -MD a.c -o a.i"), 0);
    folder.run(&format!("cpp {flags} -MMD -MF rule a.c -o a.i"), 0);
    assert_eq!([folder.read("a.d"), folder.read("rule")], ["a.o: a.c q.h sys/s.h\n", "a.o: a.c q.h\n"]);
    Ok(())
}

pub fn exit_codes() -> Verdict {
    let folder = folder();
    folder.write("warns.c", "#warning careful\n");
    for (arguments, exit_code) in [
        ("cpp warns.c", 0),
        ("cpp -Werror warns.c", 1),
        ("check --cc none -w warns.c", 0),
        ("check --cc none -Wno-cpp warns.c", 0),
        ("cpp -pedantic-errors -Werror=undef -std=c99 main.c", 0),
        ("cpp --cc none a.c -o failed.i", 1),
        ("cpp --cc none --max-include-depth 0 main.c", 1),
        ("cpp --cc none absent.c", 4),
        ("cpp --cc ./absent main.c", 4),
        ("cpp --cc none main.c -o main.c", 4),
        ("cpp --cc none main.c -o same --map ./same", 4),
    ] {
        folder.run(arguments, exit_code);
    }
    assert!(!folder.path("failed.i").exists() && !folder.path("same").exists());
    Ok(())
}
