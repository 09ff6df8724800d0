//! The language server in a real editor.

use crate::support::tool::{Sandbox, finish};

/// Plays a scene of `neovim.lua` on a file, and gives what it printed.
fn neovim(sandbox: &Sandbox, file: &str, scene: &str) -> String {
    sandbox.write("drive.lua", include_str!("../support/neovim.lua"));
    let mut neovim = sandbox.program("nvim");
    neovim.args(["--headless", "--clean", "-n", file, "-c", "luafile drive.lua"]);
    let run = finish(neovim.env("SERVER", env!("CARGO_BIN_EXE_spantrail")).env("SCENE", scene), "");
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    run.stdout
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_diagnostics_jumps_and_applies_a_fix() {
    let sandbox =
        Sandbox::new([("a.ar", "struct Person;\n/* 😀 */ struct Lease { tenant: Person }\nstruct Open\n")]);
    assert_eq!(neovim(&sandbox, "a.ar", "argon"), "OE0011 at 2:11\ndefinition at 1:7\nstruct Open;\n");
}

#[test]
#[ignore = "needs Neovim and glslangValidator"]
fn neovim_underlines_glslangs_error_in_an_unsaved_shader() {
    let shader = "#version 450\n#include \"light.glsl\"\nlayout(location = 0) out vec4 color;\nvoid main() {\n  float shade = 0.5;\n  color = GREY(shade);\n}\n";
    let include = "#define RGB(r, g, b) vec4(r, g, b, 1.0)\n#define GREY(x) RGB(x, x, x)\n";
    let sandbox = Sandbox::new([("a.frag", shader), ("light.glsl", include)]);
    assert_eq!(
        neovim(&sandbox, "a.frag", "shader"),
        "undeclared: shaed\n  color = RGB(shaed, shaed, shaed);\nlight.glsl\n"
    );
    assert_eq!(sandbox.read("a.frag"), shader);
}

#[test]
#[ignore = "needs Neovim, gcc and the corpora"]
fn neovim_shows_the_expansion_of_a_macro_in_lua() {
    let sandbox = Sandbox::new([("compile_commands.json", "")]);
    for file in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/target/corpora/lua")).unwrap().flatten()
    {
        if file.path().is_file() {
            std::fs::copy(file.path(), sandbox.path("").join(file.file_name())).unwrap();
        }
    }
    // Without this flag `vmcase` would be a label.
    let command = "gcc -DLUA_USE_JUMPTABLE=0 -c lvm.c";
    let entries = serde_json::json!([{ "directory": sandbox.path(""), "file": "lvm.c", "command": command }]);
    sandbox.write("compile_commands.json", entries.to_string());
    let hover = neovim(&sandbox, "lvm.c", "lua");
    assert!(
        hover.starts_with("Expands to:\n\n```c\ncase OP_MOVE:\n```") && hover.contains("#define vmcase(l)"),
        "{hover}"
    );
}
