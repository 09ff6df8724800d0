//! What gcc's flags ask of the preprocessor.

use crate::c::env::{Dialect, Preprocessor, include_line};
use crate::toolchain::gcc::flags::{Flag, Role};

/// The languages that `-x` names.
pub(crate) mod language {
    use std::path::Path;

    use super::Dialect;
    use crate::toolchain::gcc::flags::{Flag, Role};

    pub(crate) const ASSEMBLY: &str = "assembler-with-cpp";

    pub(crate) fn dialect(name: &str) -> Option<Dialect> {
        match name {
            "c" | "c-header" => Some(Dialect::C),
            "c++" | "c++-header" => Some(Dialect::Cxx),
            ASSEMBLY => Some(Dialect::Plain),
            _ => None,
        }
    }

    /// The language that gcc gives a file by its extension.
    pub(crate) fn of_path(path: &Path) -> Option<&'static str> {
        Some(match path.extension()?.to_str()? {
            "c" | "h" => "c",
            "S" | "sx" => ASSEMBLY,
            "cc" | "cp" | "cxx" | "cpp" | "CPP" | "c++" | "C" => "c++",
            "hh" | "H" | "hp" | "hxx" | "hpp" | "HPP" | "h++" | "tcc" => "c++",
            _ => return None,
        })
    }

    /// The language that `-x` gives the input file. If several are named, the one with `{}` is ours.
    pub(crate) fn named(flags: &[Flag]) -> Option<&str> {
        let is_input = |flag: &Flag| flag.role == Role::Input;
        let input = flags.iter().position(|flag| is_input(flag) && flag.value.contains("{}"));
        let before = &flags[..input.or_else(|| flags.iter().position(is_input)).unwrap_or(flags.len())];
        let last = before.iter().rfind(|flag| flag.role == Role::Language)?;
        dialect(&last.value).map(|_| &*last.value)
    }
}

/// The reason to refuse a flag with which a compiler would give other tokens than we do.
pub(crate) fn refusal(flag: &Flag) -> Option<String> {
    let (name, value) = flag.name.split_once('=').unwrap_or((&flag.name, &flag.value));
    let reason = match name {
        "-I" if value == "-" => "use -iquote for the folders before it",
        "-iwithprefix" | "-iwithprefixbefore" if flag.role == Role::Target => "give -iprefix before it",
        "-traditional" | "-traditional-cpp" => "only standard preprocessing is done",
        "-fdirectives-only" | "-fpreprocessed" | "-frewrite-includes" => "macros are always expanded",
        "-finput-charset" | "-fexec-charset" if ["utf-8", "utf8"].contains(&&*value.to_lowercase()) => {
            return None;
        }
        "-finput-charset" | "-fexec-charset" | "-fwide-exec-charset" => "no text is converted",
        "-A" | "--assert" => "assertions are not read; use -D",
        "-fno-dollars-in-identifiers"
        | "-fdollars-in-identifiers"
        | "-fno-extended-identifiers"
        | "-fno-operator-names" => "the language alone decides what a name is",
        "-include-pch" | "-fpch-preprocess" | "-fpch-deps" => "precompiled headers are not read",
        "-fmodules" | "-fmodules-ts" | "-fmodule-header" => "modules are not read",
        "-remap" | "-ivfsoverlay" => "headers are only looked for in plain folders",
        "-fmax-include-depth" => "use --max-include-depth",
        _ => return None,
    };
    Some(format!("`{}` is not supported: {reason}", flag.words.join(" ")))
}

impl Flag {
    /// Whether the flag takes effect even if no compiler is asked.
    pub(super) fn holds_without_compiler(&self) -> bool {
        matches!(
            &*self.name,
            "-undef" | "-nostdinc" | "-nostdinc++" | "-ansi" | "-trigraphs" | "-iprefix" | "--embed-dir"
        )
    }
}

impl Preprocessor {
    pub(super) fn with_flags(self, flags: &[Flag]) -> Self {
        let mut this = flags.iter().fold(self, Self::with_flag);
        // gcc tries every `-ffile-prefix-map` before any `-fmacro-prefix-map`.
        for name in ["-fmacro-prefix-map=", "-ffile-prefix-map="] {
            let maps =
                flags.iter().filter(|flag| flag.name == name).filter_map(|flag| flag.value.rsplit_once('='));
            this.prefix_maps.extend(maps.map(|(old, new)| (old.to_owned(), new.to_owned())));
        }
        this
    }

    fn with_flag(mut self, Flag { role, name, value, .. }: &Flag) -> Self {
        match (role, &**name) {
            (Role::Define, _) => return self.define(value),
            (Role::Undefine, _) => return self.undefine(value),
            (Role::Folder, _) => return self.include_folder(value),
            (Role::QuoteFolder, _) => return self.quote_folder(value),
            (Role::SystemFolder, _) => return self.system_folder(value),
            (Role::Include, _) => return self.include_first(value),
            (Role::Standard, _) => return self.with_standard(value),
            (_, "-ansi") if self.dialect == Dialect::Cxx => return self.with_standard("c++98"),
            (_, "-ansi") => return self.with_standard("c90"),
            (Role::LastFolder, _) => self.last_folders.push(value.into()),
            (Role::Macros, _) => self.command_line.macro_includes += &include_line(value),
            (_, "--embed-dir") => self.embed_folders.push(value.into()),
            (_, "-trigraphs") => self.has_trigraphs = true,
            (_, "-fno-canonical-system-headers") => self.keeps_system_paths = true,
            _ => {}
        }
        self
    }

    /// A standard also undoes an earlier `-trigraphs`.
    fn with_standard(self, standard: &str) -> Self {
        let Some(mut this) = self.clone().standard(standard) else { return self };
        this.has_trigraphs = false;
        this
    }
}
