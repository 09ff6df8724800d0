//! Which macros are built in. `replacement` works out their values.

use super::Macros;
use super::definition::Macro;
use crate::c::env::Env;
use crate::c::lex::Shading;
use crate::toolchain::gcc::probe::QUESTIONS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    File,
    FileName,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    Date,
    Time,
    Timestamp,
    Pragma,
    HasInclude {
        is_next: bool,
    },
    /// `__has_attribute` and its like, which the compiler answers.
    Question,
    /// A name that `#pragma GCC poison` forbids.
    Poisoned,
}

pub(crate) fn define_builtins(env: &mut Env<'_>, macros: &mut Macros) {
    let fixed = [
        ("__FILE__", Builtin::File, None),
        ("__FILE_NAME__", Builtin::FileName, None),
        ("__BASE_FILE__", Builtin::BaseFile, None),
        ("__LINE__", Builtin::Line, None),
        ("__COUNTER__", Builtin::Counter, None),
        ("__INCLUDE_LEVEL__", Builtin::IncludeLevel, None),
        ("__DATE__", Builtin::Date, None),
        ("__TIME__", Builtin::Time, None),
        ("__TIMESTAMP__", Builtin::Timestamp, None),
        ("_Pragma", Builtin::Pragma, Some(true)),
        ("__has_include", Builtin::HasInclude { is_next: false }, Some(true)),
        ("__has_include_next", Builtin::HasInclude { is_next: true }, Some(true)),
    ];
    let compiler = env.options.compiler.as_deref();
    let is_gcc = compiler.is_some_and(|compiler| !compiler.predefined().contains("#define __clang__ "));
    let known = QUESTIONS
        .iter()
        .filter(|(name, _)| compiler.map_or(name.starts_with("__has_"), |compiler| compiler.knows(name)));
    // GLSL has two of these, unless it is read as a C compiler would.
    let is_glsl = env.syntax.shading == Some(Shading::Glsl) && compiler.is_none();
    for (name, builtin, is_expanded) in fixed
        .into_iter()
        .chain(known.map(|&(name, in_clang)| (name, Builtin::Question, Some(is_gcc || in_clang))))
        .filter(|(_, builtin, _)| !is_glsl || matches!(builtin, Builtin::File | Builtin::Line))
    {
        let name = env.symbols.intern(name);
        macros.set(env, name, Some(Macro::builtin(builtin, is_expanded).into()));
        env.note_macro(name, true);
    }
}
