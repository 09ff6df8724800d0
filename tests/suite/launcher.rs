//! What `cc` prints, beside gcc and clang alone, old and new. `builds.rs` has what it makes.

use crate::builds::{SPANTRAIL, shell};
use crate::c_corpora::corpus;
use crate::support::tool::{Sandbox, records};

const SCALE: &str = "#define SCALE(x) ((x) * factor)\nint area(int side) { return SCALE(side); }\n";

/// Debian's gcc and clang, then today's.
fn compilers() -> [String; 4] {
    let new = |name: &str| corpus(&format!("compilers/bin/{name}")).display().to_string();
    ["gcc".to_owned(), "clang".to_owned(), new("x86_64-conda-linux-gnu-gcc"), new("clang")]
}

fn said(sandbox: &Sandbox, script: &str) -> String {
    shell(sandbox, script).stderr
}

/// The place of each error.
fn errors(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once(": error: ")?.0.trim_start_matches("./"))).collect()
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn the_first_place_is_what_must_change() {
    let header = "#define GET(p) ((p)->x)\n#define JOIN(a, b, c) a##b##c\n#define PORT_a_speed 1\n\
                  #define PROP(port, key) JOIN(PORT_, port, _##key)\n#define OFF(t, m) __builtin_offsetof(t, m)\n\
                  #define WALK(t, m) (OFF(t, m) + OFF(t, m) + OFF(t, m))\nstruct s { int y; };\n";
    for (line, place, has) in [
        ("int f(struct s *p) { return GET(p); }", "2:29", "lib.h:1:2"),
        ("int f(struct s *x) { return GET(x); }", "2:29", "lib.h:1:2"),
        ("#define TWO(a) (1 .y + 2 .y)\nint n = TWO(0);", "3:9", "a.c:2:26"),
        ("long n = WALK(struct s, nope);", "2:25", "repeats this 3 times"),
        ("int baud = PROP(a, sped);", "2:20", "did you mean `speed`?"),
        (
            "#define ROW(n) do_##n,\n#define OPS(X) X(reset) \\\n X(erase)\nint do_reset(void), (*t[])(void) = { OPS(ROW) };",
            "4:4",
            "a.c:5:",
        ),
        ("#define SET(p) OFF(p)\nlong n = SET(2);", "3:10", "a.c:2:"),
    ] {
        let sandbox = Sandbox::new([("lib.h", header), ("a.c", &format!("#include \"lib.h\"\n{line}\n"))]);
        for compiler in compilers() {
            let text = said(&sandbox, &format!("spantrail cc {compiler} -fsyntax-only a.c"));
            assert_eq!(errors(&text)[0], format!("a.c:{place}"), "{compiler}\n{text}");
            assert!(text.contains(has) && !text.starts_with("In file included"), "{compiler}\n{text}");
        }
    }
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn a_call_in_a_header_is_shown_with_its_includer() {
    let sandbox = Sandbox::new([("m.h", SCALE), ("a.c", "#include \"m.h\"\n")]);
    for compiler in compilers() {
        let text = said(&sandbox, &format!("spantrail cc {compiler} -fsyntax-only a.c"));
        assert!(
            text.starts_with("In file included from a.c:1:\n") && errors(&text) == ["m.h:2:29"],
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn an_error_in_a_template_is_placed_at_the_call_that_asked_for_it() {
    let header =
        "template <class A> bool same(const A &a) { return a == a; }\n#define EXPECT_SAME(a) same(a)\n";
    let sandbox = Sandbox::new([
        ("lib.h", header),
        ("a.cc", "#include \"lib.h\"\nstruct F {};\nvoid t(F a) { EXPECT_SAME(a); }\n"),
    ]);
    for compiler in compilers() {
        let text = said(&sandbox, &format!("spantrail cc {compiler} -fsyntax-only a.cc"));
        assert!(
            errors(&text) == ["a.cc:3:15"] && text.contains("lib.h:1:53: note: in this template"),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn what_involves_no_macro_is_passed_on_and_the_compiler_compiles_once() {
    let plain = b"int printf(const char *, ...);\nvoid f(long n) {\n\tint u; printf(\"caf\xe9 %d\", n);\n\tn->x;\n}\n";
    let sandbox = Sandbox::new([("plain.c", &plain[..]), ("m.c", SCALE.as_bytes())]);
    for compiler in compilers() {
        sandbox.write("logged", format!("#!/bin/sh\necho \"$*\" >> log\nexec {compiler} \"$@\"\n"));
        for flags in ["", "-fdiagnostics-color=always"] {
            let script = format!(
                "chmod +x logged; rm -f log; {compiler} -Wall {flags} -c plain.c 2> alone
                spantrail cc ./logged -Wall {flags} -c plain.c 2> ours; test -s ours && cmp alone ours && grep -vc version log"
            );
            assert_eq!(shell(&sandbox, &script).stdout, "1\n", "{compiler} {flags}");
        }
        let run = shell(&sandbox, "rm log; spantrail cc ./logged -c m.c; grep -cE -- ' ?-[cS] ' log");
        assert_eq!((&*run.stdout, errors(&run.stderr)), ("1\n", vec!["m.c:2:29"]));
    }
}

#[test]
#[ignore = "needs gcc, clang and the corpora"]
fn the_compiler_s_flags_are_followed_and_none_turns_tracing_off() {
    let sandbox = Sandbox::new([("m.c", SCALE), ("m.modmap", "$root .\n")]);
    let [gcc, _, new_gcc, new_clang] = compilers();
    for (compiler, flags) in [
        (&new_clang, "-resource-dir . -cxx-isystem . -F . -fdebug-compilation-dir . --"),
        (&new_clang, "-Xclang -dependency-file -Xclang x.d -Xclang -MT -Xclang m.o"),
        (&new_gcc, "-std=gnu++20 -fmodules-ts -fmodule-mapper=m.modmap -x c++"),
        (&gcc, "-fdiagnostics-plain-output"),
        (&gcc, "-fdiagnostics-color=always"),
    ] {
        let text = said(&sandbox, &format!("spantrail cc {compiler} -fsyntax-only {flags} m.c"));
        assert!(text.contains("m.c:2:29:") && text.contains("through the macro 'SCALE'"), "{flags}\n{text}");
        assert_eq!(
            [text.contains("int area"), text.contains('\x1b')],
            [!flags.contains("plain"), flags.contains("color")]
        );
    }
    assert_eq!(sandbox.read("x.d").trim(), "m.o: m.c");
    assert!(
        said(&sandbox, "SPANTRAIL_WHY=1 spantrail cc gcc -E m.c")
            .starts_with("spantrail: note: not traced: ")
    );
    assert!(said(&sandbox, "spantrail cc --format human gcc -c m.c").contains("error[SE0100]"));
}

#[test]
#[ignore = "needs gcc and the corpora"]
fn no_note_or_path_is_lost() {
    let freeing = "void free(void *);\n#define DROP(p) free(p)\nvoid f(char *p, int e) {\nif (e) DROP(p);\nDROP(p);\n}\n";
    let overloads = "#define CALL(f, x) f(x)\nvoid take(int, int), take(char *);\nstruct S {};\n\
                     template <class T> void g(T t) { CALL(take, t); }\nvoid h() { g(S{}); }\n";
    let sandbox = Sandbox::new([("a.c", freeing), ("a.cc", overloads)]);
    let [gcc, _, new_gcc, _] = compilers();
    for compiler in [gcc, new_gcc] {
        let events = |text: String| {
            Vec::from_iter(text.lines().skip_while(|line| !line.contains("event")).map(str::to_owned))
        };
        let [alone, ours] = ["", "spantrail cc"]
            .map(|cc| events(said(&sandbox, &format!("{cc} {compiler} -fanalyzer -c a.c"))));
        assert!(alone.len() > 5 && alone == ours, "{ours:#?}");
        let text = said(&sandbox, &format!("spantrail cc --format ndjson {compiler} -c a.cc"));
        let record = text.lines().find(|line| line.starts_with('{')).unwrap();
        assert!(record.contains("required from") && record.contains("take(int, int)"), "{text}");
        assert_eq!(records(record)[0]["spelling"]["line"], 1);
    }
}

#[test]
#[ignore = "needs gcc"]
fn an_assembler_s_error_is_placed_in_its_header() {
    let sandbox = Sandbox::new([
        ("mac.h", "/* a\n b */\n.macro load r\n  mov $1, \\r\n.endm\n"),
        ("m.S", "#include \"mac.h\"\n\n\n  load %rzz\n"),
    ]);
    assert_eq!(errors(&said(&sandbox, "spantrail cc gcc -c m.S")), ["mac.h:4:3"]);
}

#[test]
#[ignore = "needs gcc and Neovim"]
fn neovim_jumps_to_a_traced_error() {
    let sandbox = Sandbox::new([("m.c", SCALE)]);
    let script = format!(
        "nvim --headless -u NONE -c \"let &makeprg='{SPANTRAIL} cc gcc -c m.c'\" -c 'silent make' \
         -c 'call writefile([expand(\"%\") . line(\".\") . \":\" . col(\".\")], \"at\")' -c 'qa!'"
    );
    shell(&sandbox, &script);
    assert_eq!(sandbox.read("at"), "m.c2:29\n");
}

#[test]
#[ignore = "needs gcc, sccache and distcc"]
fn a_build_through_sccache_or_distcc_is_the_same_and_traced() {
    let sandbox = Sandbox::new([("m.c", SCALE), ("ok.c", &format!("int factor;\n{SCALE}"))]);
    let port = || std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (cache_port, port) = (port(), port());
    let script = format!(
        "export SCCACHE_DIR=$PWD/sccache SCCACHE_SERVER_PORT={cache_port} SCCACHE_IDLE_TIMEOUT=60
        export DISTCC_DIR=$PWD DISTCC_HOSTS=127.0.0.1:{port} TMPDIR=/tmp
        distccd --daemon --no-detach --log-stderr --log-level info --listen 127.0.0.1 --allow 127.0.0.1 --port {port} 2> served &
        for _ in $(seq 100); do grep -qs listening served && break; sleep 0.1; done
        for launcher in sccache distcc; do
          DISTCC_FALLBACK=0 $launcher gcc -c ok.c -o alone.o && DISTCC_FALLBACK=0 spantrail cc $launcher gcc -c ok.c -o ok.o
          cmp alone.o ok.o && rm ok.o && echo same
          spantrail cc $launcher gcc -c m.c 2>&1 | grep -c '^m.c:2:29: error'
        done
        kill $!; sccache --stop-server > stopped"
    );
    let run = shell(&sandbox, &script);
    assert_eq!(run.stdout, "same\n1\nsame\n1\n", "{}\n{}", run.stderr, sandbox.read("served"));
}

#[test]
#[cfg(unix)]
fn an_interrupted_build_shows_what_the_compiler_had_said() {
    // Its parent is `cc`, which has read the line long before the signal.
    let compiler = "#!/bin/sh\necho 'a.c:1:1: error: early' >&2; sleep 1; kill -TERM $PPID; exec sleep 60\n";
    let sandbox = Sandbox::new([("a.c", ""), ("slow", compiler)]);
    let run = shell(&sandbox, "chmod +x slow; spantrail cc ./slow -c a.c 2> said; echo $?");
    assert_eq!((&*run.stdout, sandbox.read("said").lines().next()), ("143\n", Some("a.c:1:1: error: early")));
}

#[test]
#[cfg(target_os = "linux")]
fn a_crash_while_tracing_leaves_the_compiler_s_text_and_status() {
    // The process that traces asks the compiler for its version, and is killed for that.
    let compiler = "#!/bin/sh\n[ $1 = --version ] && kill -KILL $PPID && exit\necho 'a.c:1:1: warning: in macro x' >&2\n";
    let sandbox = Sandbox::new([("a.c", ""), ("fatal", compiler)]);
    let run = shell(&sandbox, "chmod +x fatal; SPANTRAIL_WHY=1 spantrail cc ./fatal -c a.c");
    assert!(
        run.code == 0 && run.stderr.contains("SIGKILL") && run.stderr.ends_with("in macro x\n"),
        "{run:?}"
    );
}

#[test]
fn every_command_can_print_gcc_s_form() {
    let sandbox = Sandbox::new([("a.ar", "macro m { ($n:ident) => { struct $n { x: Dat } } }\nm!(A);\n")]);
    let run = sandbox.run("check a.ar --format gnu");
    let lines = Vec::from_iter(run.stdout.lines().take(4));
    assert_eq!(
        lines[..3],
        ["a.ar:2:1: error: cannot find type `Dat` in this scope [OE0101]", "    2 | m!(A);", "      | ^~~~~"]
    );
    assert_eq!((run.code, lines[3]), (1, "a.ar:1:42: note: in expansion of `m`, defined here"));
    assert!(run.stdout.contains("a.ar:1:42: note: did you mean `Date`?"), "{}", run.stdout);
}
