//! The preprocessor beside gcc and clang. These need the tools and corpora that `.ci/run` installs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::c_preprocessor::words;
use crate::support::choices::Choices;
use crate::support::tool::{Run, Sandbox, finish, place};
use crate::support::{c_programs, for_all};

/// The folder of each published crate that this one is built or tested with.
pub fn published_crates() -> Vec<PathBuf> {
    let arguments = ["metadata", "--format-version=1", "--locked", "--filter-platform=host-tuple"];
    let output =
        Command::new(env!("CARGO")).current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let published =
        metadata["packages"].as_array().unwrap().iter().filter(|package| !package["source"].is_null());
    published
        .map(|package| Path::new(package["manifest_path"].as_str().unwrap()).with_file_name(""))
        .collect()
}

pub fn corpus(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/corpora").join(name);
    assert!(path.exists(), "{} is missing; run .ci/corpora", path.display());
    path
}

fn lua_files() -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> =
        corpus("lua").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
    assert!(files.len() > 30);
    files
}

fn succeeded(run: Run) -> Run {
    assert_eq!(run.code, 0, "{}", run.stderr);
    run
}

#[track_caller]
fn assert_same_tokens(sandbox: &Sandbox, compiler: &str, file: &Path, flags: &[&str]) {
    let ours =
        succeeded(finish(sandbox.command("expand --cc").arg(compiler).arg(file).args(flags), "")).stdout;
    let theirs =
        succeeded(finish(sandbox.program(compiler).args(["-E", "-P"]).arg(file).args(flags), "")).stdout;
    let (ours, theirs) = (words(&ours), words(&theirs));
    let same = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
    let around = |words: &[&str]| words[same.saturating_sub(10)..words.len().min(same + 10)].join(" ");
    assert!(
        ours == theirs && !ours.is_empty(),
        "{}\n ours: {}\n {compiler}: {}",
        file.display(),
        around(&ours),
        around(&theirs)
    );
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn sqlite_lua_and_boost_give_the_compiler_s_tokens() {
    let sandbox = Sandbox::new([("boost.c", include_str!("../cases/boost.c"))]);
    assert_same_tokens(&sandbox, "gcc", &corpus("sqlite/sqlite3.c"), &[]);
    assert_same_tokens(
        &sandbox,
        "gcc",
        &corpus("sqlite/sqlite3.c"),
        &["-DSQLITE_DEBUG", "-DSQLITE_ENABLE_FTS5", "-std=c11"],
    );
    assert_same_tokens(&sandbox, "gcc", "boost.c".as_ref(), &["-I."]);
    assert_same_tokens(&sandbox, "clang", &corpus("lua/lvm.c"), &[]);
    lua_files().iter().for_each(|file| assert_same_tokens(&sandbox, "gcc", file, &["-DLUA_USE_LINUX"]));
}

#[test]
#[ignore = "needs gcc"]
fn generated_programs_give_gcc_s_tokens() {
    let (sandbox, valid) = (Sandbox::new([("p.c", "")]), std::cell::Cell::new(0));
    for_all(600, |bytes| {
        let program = c_programs::program(&mut Choices(bytes));
        sandbox.write("p.c", &program);
        let (ours, theirs) = (
            sandbox.run("expand p.c --cc none"),
            finish(sandbox.program("gcc").args(["-E", "-P", "-undef", "p.c"]), ""),
        );
        assert_eq!(ours.code, theirs.code, "{program}\n{}{}", ours.stderr, theirs.stderr);
        if theirs.code == 0 {
            valid.set(valid.get() + 1);
            assert_eq!(words(&ours.stdout), words(&theirs.stdout), "{program}");
        }
    });
    assert!(valid.get() > 300, "only {} programs were valid", valid.get());
}

#[test]
#[ignore = "needs gcc and the corpora"]
fn expanded_lua_compiles_and_runs_a_script() {
    let host = "#include \"lauxlib.h\"\n#include \"lualib.h\"\n\
        int main(int count, char **words) { lua_State *L = luaL_newstate(); luaL_openlibs(L); return luaL_dostring(L, words[1]); }\n";
    let sandbox = Sandbox::new([("host.c", host)]);
    let mut compile = sandbox.program("gcc");
    for file in lua_files()
        .into_iter()
        .filter(|file| !file.ends_with("lua.c") && !file.ends_with("luac.c"))
        .chain(["host.c".into()])
    {
        let expanded = Path::new(file.file_name().unwrap()).with_extension("i");
        succeeded(finish(
            sandbox.command("expand --cc gcc -I").arg(corpus("lua")).arg(&file).arg("-o").arg(&expanded),
            "",
        ));
        compile.arg(expanded);
    }
    succeeded(finish(compile.args(["-o", "lua", "-lm"]), ""));
    let script = "local t = {} for i = 1, 10 do t[i] = i * i end print(table.concat(t, ','), ('%.2f'):format(math.pi))";
    assert_eq!(
        finish(sandbox.program(sandbox.path("lua").to_str().unwrap()).arg(script), "").stdout,
        "1,4,9,16,25,36,49,64,81,100\t3.14\n"
    );
}

#[test]
#[ignore = "needs clang and the corpora"]
fn every_token_of_lua_is_spelled_where_clang_says() {
    use spantrail::c::{Compiler, Preprocessor, tokens};
    use spantrail::source::{DiskLoader, Loader};

    let (sandbox, mut compared) = (Sandbox::new([("unused", "")]), 0);
    let preprocessor = Preprocessor::new().compiler(Compiler::ask("clang", &[], None).unwrap().into());
    let mut real_paths: HashMap<String, Option<PathBuf>> = HashMap::new();
    let mut real = |place: &str| {
        let (file, position) = place.split_at(place.rmatch_indices(':').nth(1).unwrap().0);
        real_paths
            .entry(file.to_owned())
            .or_insert_with(|| std::fs::canonicalize(file).ok())
            .clone()
            .map(|file| (file, position.to_owned()))
    };
    for file in lua_files() {
        let dump = finish(
            sandbox.program("clang").args(["-fsyntax-only", "-Xclang", "-dump-tokens"]).arg(&file),
            "",
        )
        .stderr;
        let theirs: Vec<&str> = dump
            .lines()
            .filter_map(|line| Some(line.rsplit_once("Loc=<")?.1.trim_end_matches('>')))
            .collect();
        let (text, _) = preprocessor.expand(&DiskLoader, &DiskLoader.load(&file, usize::MAX).unwrap());
        let ours = tokens(text.text())
            .into_iter()
            .map(|token| text.resolve(text.range(token)).unwrap().spelling().map(ToString::to_string));
        let ours: Vec<Option<String>> = ours.collect();
        assert_eq!(ours.len() + 1, theirs.len(), "{}", file.display());
        for (ours, theirs) in ours.iter().zip(theirs) {
            let Some(theirs) = real(theirs.rsplit("<Spelling=").next().unwrap()) else { continue };
            // clang starts a token at the line splice just before it. We start it at its first character.
            let position: Vec<usize> =
                theirs.1[1..].split(':').map(|number| number.parse().unwrap()).collect();
            let is_at_splice = || {
                std::fs::read_to_string(&theirs.0).unwrap().lines().nth(position[0] - 1).unwrap()
                    [position[1] - 1..]
                    == *"\\"
            };
            let ours = ours.as_deref().and_then(&mut real).unwrap();
            assert!(
                ours == theirs
                    || (is_at_splice() && ours == (theirs.0.clone(), format!(":{}:1", position[0] + 1))),
                "{ours:?} {theirs:?}"
            );
            compared += 1;
        }
        // The command prints the same, which is checked on one file because its records are large.
        if file.ends_with("lzio.c") {
            let printed =
                finish(sandbox.command("origin --all --format ndjson --cc clang").arg(&file), "").records();
            assert!(
                printed
                    .iter()
                    .map(|record| record["spelling"].is_object().then(|| place(&record["spelling"])))
                    .eq(ours)
            );
        }
    }
    assert!(compared > 500_000, "{compared}");
}
