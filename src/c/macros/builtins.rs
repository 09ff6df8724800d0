//! Which macros are built in. `replacement` works out their values.

use super::Macros;
use super::definition::Macro;
use crate::c::env::Env;
use crate::c::lex::{Shading, Symbol};
use crate::toolchain::gcc::probe::{CONSTANTS, QUESTIONS};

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
    HasEmbed,
    /// A number that the compiler gives, and does not list among its macros.
    Constant,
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
    let constants = CONSTANTS.iter().filter(|name| {
        compiler.is_some_and(|compiler| compiler.knows(name)) && env.options.compiler_macro(name).is_none()
    });
    let mut asked: Vec<_> = constants.map(|&name| (name, Builtin::Constant, None)).collect();
    asked.extend(env.options.has_embed().then_some(("__has_embed", Builtin::HasEmbed, Some(true))));
    // GLSL has two of these, unless it is read as a C compiler would.
    let is_glsl = env.syntax.shading == Some(Shading::Glsl) && compiler.is_none();
    for (name, builtin, is_expanded) in fixed
        .into_iter()
        .chain(asked)
        .chain(known.map(|&(name, in_clang)| (name, Builtin::Question, Some(is_gcc || in_clang))))
        .filter(|(_, builtin, _)| !is_glsl || matches!(builtin, Builtin::File | Builtin::Line))
    {
        let name = env.symbols.intern(name);
        macros.set(env, name, Some(Macro::builtin(builtin, is_expanded).into()));
        env.note_macro(name, true);
    }
}

/// Asks the compiler, once, about an undefined name that is shaped like its questions. Says whether it is one.
#[inline]
pub(crate) fn learn_builtin(env: &mut Env<'_>, macros: &mut Macros, name: Symbol) -> bool {
    let (text, options) = (env.symbols.text(name), env.options);
    let is_unknown = ["__has_", "__is_"].iter().any(|start| text.starts_with(start))
        && text != "__has_embed"
        && !text.starts_with("__has_include")
        && QUESTIONS.iter().all(|(known, _)| *known != text)
        && macros.callee(name).is_none()
        && macros.asked.insert(name);
    let is_built_in = is_unknown
        && options.compiler_macro(text).is_none()
        && options.compiler.as_ref().is_some_and(|compiler| compiler.defines(text));
    if is_built_in {
        macros.set(env, name, Some(Macro::builtin(Builtin::Question, Some(!env.syntax.is_clang)).into()));
    }
    is_built_in
}
