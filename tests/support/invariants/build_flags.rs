//! A compiler's flags, in `compile_commands.json` and in response files. No compiler is asked.

use serde_json::json;
use spantrail::c::{Preprocessor, Project};
use spantrail::expand::Tracer;
use spantrail::language::{Context, Language};
use spantrail::source::{MemoryLoader, Source};

use super::{Choices, assert_mapped, assert_sound, limits, text};

const FLAGS: &str = "-D -DN=1 -DF(x)=x##é -D'N=\"a\\ b\"' -DN=( -U -UN N -I -Iinc inc -I- -I=inc -I$SYSROOT/inc \
    -iquote -isystem -idirafter -iprefix -iwithprefix -iwithprefixbefore --sysroot=/p -include -imacros inc/a.h \
    -std=c99 -std=c++17 --std -ansi -trigraphs -x c++ assembler-with-cpp -Wp,-DN,-MD,d -Wp, -Xpreprocessor -u -o \
    -fmacro-prefix-map=/p=é -ffile-prefix-map= -fplugin=x -O2 @one @two @gone @ a.c \" ' \\";

fn words(choices: &mut Choices) -> String {
    let flags: Vec<&str> = FLAGS.split(' ').collect();
    (0..choices.below(12))
        .map(|_| choices.pick(&flags).to_owned() + choices.pick(&[" ", " ", "\n"]))
        .collect()
}

/// The input has up to three parts, with a form feed between them: a command or a whole database, and
/// two response files.
pub fn build_flags(bytes: &[u8]) {
    let input = text(bytes, |choices| [(); 3].map(|()| words(choices)).join("\x0c"));
    let mut parts = input.split('\x0c');
    let [command, one, two] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let words: Vec<&str> = ["cc"].into_iter().chain(command.split_whitespace()).collect();
    let database = match command.len() % 2 {
        _ if command.starts_with('[') => command.to_owned(),
        0 => json!([{ "directory": "/p", "file": "a.c", "command": format!("cc {command}") }]).to_string(),
        _ => json!([{ "directory": ".", "file": "/p/a.c", "arguments": words }]).to_string(),
    };
    let files = [
        ("/p/a.c", "#if __has_include(<a.h>)\n#include <a.h>\n#endif\nN F(n) H __FILE__ ??=\n"),
        ("/p/inc/a.h", "#define H N\nint h;\n"),
        ("/p/compile_commands.json", &database),
        ("/p/one", one),
        ("/p/two", two),
    ];
    let (loader, limits) = (MemoryLoader::new(files), limits());
    let project = Project::new(Preprocessor::new()).compiler("none").compile_commands();
    let source = Source::new(files[0].0, files[0].1);
    let outcome = project.expand(&Context::new(&loader, &limits), &source, Tracer::default()).unwrap();
    assert_mapped(outcome.expanded(), &files);
    assert_sound(outcome.diagnostics(), &files);
}
