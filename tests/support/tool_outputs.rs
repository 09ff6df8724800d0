//! Generators of what other tools write about `a.i`: findings, and plain source maps.

use spantrail::interop::LogFormat::{self, *};

use super::choices::Choices;

pub const FORMATS: [LogFormat; 18] = [
    Gcc, Clang, Msvc, Glslang, Nvidia, Mesa, Dtc, As, Ld, Nasm, Rustc, Tsc, Eslint, Ruff, Mypy, Shellcheck,
    Node, Python,
];

fn number(choices: &mut Choices) -> String {
    match choices.below(12) {
        0 => choices.pick(&["0", "-1", "4294967296", "18446744073709551615", "null"]).to_owned(),
        1..6 => choices.below(6).to_string(),
        _ => choices.below(40).to_string(),
    }
}

/// Fills each `#` with a number and each `@` with a file.
fn fill(choices: &mut Choices, template: &str) -> String {
    let part = |c: char| match c {
        '#' => number(choices),
        '@' => choices.pick(&["a.i", "a.i", "./a.i", "a.c", "gone.c", "<stdin>"]).to_owned(),
        c => c.to_string(),
    };
    template.chars().map(part).collect()
}

pub fn findings(choices: &mut Choices) -> String {
    const TEXT: &[&str] = &[
        "@:#:#: error: ‘w’ undeclared\n",
        "@:#:#: warning: unused [-Wunused]\n    # | int v\n      |   ^~~\n",
        "@:#:#:{#:#-#:#}: note: here\n",
        "@:#: fatal error: no column\n",
        "@(#,#): error C2065: 'w': undeclared\n",
        "ERROR: @:#: 'w' : undeclared identifier\n",
        "fix-it:\"@\":{#:#-#:#}:\";\"\n",
        "@: In function ‘f’:\n",
        "    at f (@:#:#)\n",
        "# errors generated.\n",
        "#(#) : error C1008: m\n",
        "#:#(#): error: m\n",
        "#>@(#,#,#,#): fatal error C1004: m [p.vcxproj]\n",
        "Error: @:#.#-# syntax error\n",
        "@:#.#-#.#: Warning (unit): m\n",
        "@: Assembler messages:\n@:#: Error: m\n",
        "ld: @:#:(.text+0x1): undefined reference to `w'\n",
        "@:#: ... from macro `m' defined here\n",
        "error[E0308]: m\n --> @:#:#\n  |\n# | int v\n  |     ^ é\n  = note: n\n\n",
        "@(#,#): error TS2304: m\n",
        "@:#:# - error TS2304: m\n\n# int v\n      ~\n\n",
        "\n@\n  #:#  error  m  no-undef\n\n",
        "@:#:#: m [Error/rule]\n",
        "@: line #, col #, Error - m (rule)\n",
        "@:#:#: F401 [*] m\n",
        "F821 m\n --> @:#:#\n  |\n",
        "@:#:#:#:#: error: m  [name-defined]\n",
        "\nIn @ line #:\nint\tv é\n    ^--^ SC2086 (info): m\n\n",
        "@:#\nint v\n    ^\n\nTypeError: m\n    at @:#:#\n",
        "Traceback (most recent call last):\n  File \"@\", line #, in f\n    int v\n    ~~^^\nNameError: m\n",
        "@:#: UserWarning: m\n  int v\n",
    ];
    const JSON: &[&str] = &[
        r#"[{"kind":"error","message":"m","locations":[{"caret":{"file":"@","line":#,"byte-column":#,"column":#},
            "finish":{"file":"@","line":#,"byte-column":#}}],"fixits":[{"start":{"file":"@","line":#,"byte-column":#},
            "next":{"file":"@","line":#,"byte-column":#},"string":";"}],"children":[]}]"#,
        r#"{"version":"2.1.0","runs":[{"results":[{"ruleId":"r","level":"error","message":{"text":"m"},
            "locations":[{"physicalLocation":{"artifactLocation":{"uri":"@"},
            "region":{"startLine":#,"startColumn":#,"endLine":#,"endColumn":#}}}]}]}]}"#,
        r#"{"version":"2.1.0","runs":[{"columnKind":"unicodeCodePoints","artifacts":[{"location":{"uri":"@"}}],
            "tool":{"driver":{"rules":[{"id":"r","messageStrings":{"s":{"text":"{0} {#} {{"}}}]}},
            "results":[{"ruleIndex":#,"message":{"id":"s","arguments":["é"]},
            "locations":[{"physicalLocation":{"artifactLocation":{"index":#},"region":{"charOffset":#,"charLength":#}}}],
            "fixes":[{"artifactChanges":[{"artifactLocation":{"uri":"@"},"replacements":[
            {"deletedRegion":{"byteOffset":#,"byteLength":#},"insertedContent":{"text":";"}}]}]}]}]}]}"#,
        r#"[{"filePath":"@","messages":[{"severity":#,"message":"m","line":#,"column":#,"endLine":#,"endColumn":#}]}]"#,
        r#"[{"filename":"@","message":"m","location":{"row":#,"column":#},"end_location":{"row":#,"column":#}}]"#,
        r#"{"comments":[{"file":"@","level":"info","code":#,"message":"m","line":#,"column":#,"endLine":#,"endColumn":#}]}"#,
        concat!(
            r#"{"$message_type":"diagnostic","level":"error","message":"m","children":[],"spans":[{"file_name":"@","#,
            r#""is_primary":true,"byte_start":#,"byte_end":#,"line_start":#,"line_end":#,"column_start":#,"column_end":#}]}"#,
        ),
    ];
    let templates = if choices.one_in(3) {
        vec![choices.pick(JSON)]
    } else {
        (0..=choices.below(5)).map(|_| choices.pick(TEXT)).collect()
    };
    templates.into_iter().map(|template| fill(choices, template)).collect()
}

pub fn plain_map(choices: &mut Choices) -> String {
    const SMALL: &[&str] = &["A", "A", "C", "E", "G", "I", "D", "Q", "gB", "+/////D"];
    let mut mappings = String::new();
    for _ in 0..choices.below(16) {
        let (column, line, origin) =
            (choices.pick(SMALL), choices.pick(&["A", "A", "C", "D"]), choices.pick(SMALL));
        mappings += &if choices.one_in(6) { column.to_owned() } else { format!("{column}A{line}{origin}") };
        mappings += choices.pick(&[",", ",", ";"]);
    }
    let content = choices.pick(&["", r#""sourcesContent":["int é😀 = 1;\nw"],"#, r#""sourceRoot":"x","#]);
    let source = choices.pick(&[r#""a.c""#, r#""a.c""#, r#""a.i""#, r#""gone.c""#, "null", r#""data:,int""#]);
    format!(
        r#"{{"version":3,"file":"a.i","sources":[{source}],{content}"names":[],"mappings":"{mappings}"}}"#
    )
}

pub fn index_map(choices: &mut Choices, depth: usize) -> String {
    let section = |index: usize| {
        let line = if choices.one_in(4) { number(choices) } else { index.to_string() };
        let column = number(choices);
        let map =
            if depth < 3 && choices.one_in(4) { index_map(choices, depth + 1) } else { plain_map(choices) };
        format!(r#"{{"offset":{{"line":{line},"column":{column}}},"map":{map}}}"#)
    };
    let sections: Vec<String> = (0..3 - depth.min(2)).map(section).collect();
    format!(r#"{{"version":3,"file":"a.i","sections":[{}]}}"#, sections.join(","))
}
