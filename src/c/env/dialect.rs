//! What each language and standard asks of the preprocessor.

use std::path::Path;

use super::options::Preprocessor;
use crate::c::lex::{Shading, Syntax};

/// What kind of text is being preprocessed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// C. An unknown directive is an error.
    #[default]
    C,
    /// GLSL, HLSL or WGSL. `#version` and `#extension` pass through.
    Shader,
    /// Assembly, device trees and linker scripts, as gcc's `assembler-with-cpp`. A line that is no known
    /// directive, such as `#address-cells = <1>;`, is text. `$` is no part of a name.
    Plain,
    /// C++ up to C++26, without modules. The default standard is the compiler's, or else `gnu++17`.
    ///
    /// ```
    /// use spantrail::c::{Dialect, Preprocessor};
    /// use spantrail::source::{MemoryLoader, Source};
    ///
    /// let source = Source::new("main.cpp", "#if true and not false\nlong n = __cplusplus;\n#endif\n");
    /// let (text, _) = Preprocessor::new().dialect(Dialect::Cxx).expand(&MemoryLoader::default(), &source);
    /// assert_eq!(text.text(), "long n = 201703L;\n");
    /// ```
    Cxx,
}

/// Each dialect's extensions, in lower case.
#[rustfmt::skip]
pub(in crate::c) const EXTENSIONS: [(Dialect, &[&str]); 4] = [
    (Dialect::C, &["c", "h", "i", "inc", "def", "cl"]),
    (Dialect::Cxx, &["cc", "cp", "cxx", "cpp", "c++", "ii", "hh", "hp", "hxx", "hpp", "h++", "tcc", "ipp", "tpp", "inl"]),
    (Dialect::Shader, &[
        "glsl", "vert", "frag", "geom", "comp", "tesc", "tese", "mesh", "task", "rgen", "rint", "rahit", "rchit", "rmiss",
        "rcall", "vs", "fs", "gs", "vsh", "fsh", "hlsl", "hlsli", "fx", "wgsl", "metal",
    ]),
    (Dialect::Plain, &["s", "sx", "dts", "dtsi", "dtso", "overlay", "ld", "lds", "ldscript"]),
];

impl Dialect {
    /// The dialect that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        // Case counts only where it does for gcc: `.C` and `.H` are C++, and `.s` has no directives.
        let extension = path.extension()?.to_str().filter(|extension| *extension != "s")?;
        if matches!(extension, "C" | "H") {
            return Some(Self::Cxx);
        }
        let has = |own: &[&str]| own.iter().any(|own| own.eq_ignore_ascii_case(extension));
        EXTENSIONS.iter().find(|(_, own)| has(own)).map(|&(dialect, _)| dialect)
    }
}

/// The language of a `-std=` name, and its `__STDC_VERSION__` (0 for C89) or `__cplusplus`.
pub(super) fn parse_standard(name: &str) -> Option<(Dialect, u32)> {
    Some(match ["gnu", "c", "iso9899:"].iter().find_map(|family| name.strip_prefix(family))? {
        "89" | "90" | "1990" => (Dialect::C, 0),
        "199409" => (Dialect::C, 199_409),
        "99" | "9x" | "1999" => (Dialect::C, 199_901),
        "11" | "1x" | "2011" => (Dialect::C, 201_112),
        "17" | "18" | "2017" | "2018" => (Dialect::C, 201_710),
        "2x" | "23" | "2024" => (Dialect::C, 202_311),
        _ if name.starts_with("iso") => return None,
        "2y" => (Dialect::C, 202_500),
        "++98" | "++03" => (Dialect::Cxx, 199_711),
        "++11" | "++0x" => (Dialect::Cxx, 201_103),
        "++14" | "++1y" => (Dialect::Cxx, 201_402),
        "++17" | "++1z" => (Dialect::Cxx, 201_703),
        "++20" | "++2a" => (Dialect::Cxx, 202_002),
        "++23" | "++2b" => (Dialect::Cxx, 202_302),
        "++26" | "++2c" => (Dialect::Cxx, 202_400),
        _ => return None,
    })
}

impl Preprocessor {
    /// The standard that was set. As in gcc, one of C says nothing about C++, nor the other way round.
    pub(in crate::c) fn own_standard(&self) -> Option<&str> {
        let is_own = |(language, _)| (language == Dialect::Cxx) == (self.dialect == Dialect::Cxx);
        self.standard.as_deref().filter(|name| parse_standard(name).is_some_and(is_own))
    }

    /// The body of one of the compiler's macros.
    pub(in crate::c) fn compiler_macro(&self, name: &str) -> Option<&str> {
        let (text, head) = (self.compiler.as_ref()?.predefined(), format!("#define {name} "));
        let start = memchr::memmem::find_iter(text.as_bytes(), &head)
            .find(|&start| start == 0 || text[..start].ends_with('\n'))?;
        Some(text[start + head.len()..].lines().next().unwrap_or_default())
    }

    /// The macro that gives the standard's version, and its value: from `-std=`, or else from the compiler.
    fn edition(&self) -> (&'static str, u32) {
        let (name, default) = if self.dialect == Dialect::Cxx {
            ("__cplusplus", 201_703)
        } else {
            ("__STDC_VERSION__", 201_710)
        };
        let set = self.own_standard().and_then(parse_standard).map(|(_, version)| version);
        (
            name,
            set.or_else(|| self.compiler_macro(name)?.trim_end_matches('L').parse().ok()).unwrap_or(default),
        )
    }

    /// Whether GNU's departures from the standard are off.
    pub(in crate::c) fn is_strict(&self) -> bool {
        match self.own_standard() {
            Some(standard) => !standard.starts_with("gnu"),
            None => self.compiler_macro("__STRICT_ANSI__").is_some(),
        }
    }

    /// Whether `true` is 1 in a condition.
    pub(in crate::c) fn has_booleans(&self) -> bool {
        self.dialect == Dialect::Cxx || self.edition().1 > 202_000
    }

    /// Whether there is `#embed`. gcc and clang have it under every standard, or under none.
    pub(in crate::c) fn has_embed(&self) -> bool {
        match (&self.compiler, self.dialect) {
            (Some(compiler), Dialect::C | Dialect::Cxx) => compiler.knows("__has_embed"),
            (None, Dialect::C) => self.edition().1 >= 202_311,
            (None, Dialect::Cxx) => self.edition().1 > 202_302,
            _ => false,
        }
    }

    /// The shading language of a main file, by its name.
    pub(in crate::c) fn shading(&self, main: &str) -> Option<Shading> {
        let extension = Path::new(main).extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            _ if self.dialect != Dialect::Shader => None,
            Some("hlsl" | "hlsli" | "fx" | "metal") => None,
            Some("wgsl") => Some(Shading::Wgsl),
            _ => Some(Shading::Glsl),
        }
    }

    pub(in crate::c) fn syntax(&self, main: &str) -> Syntax {
        let (version, is_strict) = (self.edition().1, self.is_strict());
        let clang: Option<u32> = self.compiler_macro("__clang_major__").and_then(|major| major.parse().ok());
        let is_gcc = clang.is_none() && self.compiler_macro("__GNUC__").is_some();
        // A draft's version is lower than its standard's, so a feature is tested as "later than the standard
        // before".
        let c = Syntax {
            has_trigraphs: self.has_trigraphs || (is_strict && version <= 201_710),
            has_digit_separators: version > 201_710,
            has_binary_exponents: !is_strict || version >= 199_901,
            has_unicode_literals: version >= if is_strict || clang.is_some() { 201_112 } else { 199_901 },
            has_utf8_characters: version > 201_710,
            has_raw_strings: !is_strict && version >= 199_901 && clang.is_none_or(|major| major >= 19),
            lacks_elifdef: is_gcc && is_strict && version <= 201_710,
            is_clang: clang.is_some(),
            ..Syntax::default()
        };
        match self.dialect {
            Dialect::C => c,
            Dialect::Cxx => Syntax {
                has_trigraphs: self.has_trigraphs || (is_strict && version <= 201_402),
                has_digit_separators: version > 201_103,
                has_binary_exponents: !is_strict || version > 201_402,
                has_unicode_literals: version >= 201_103,
                has_utf8_characters: version > 201_402,
                has_raw_strings: version >= 201_103,
                has_literal_suffixes: version >= 201_103,
                lacks_elifdef: is_gcc && is_strict && version <= 202_002,
                is_cxx: true,
                is_cxx20: version > 201_703,
                ..c
            },
            Dialect::Shader => {
                Syntax { has_lone_quotes: true, has_raw_strings: false, shading: self.shading(main), ..c }
            }
            Dialect::Plain => Syntax { has_binary_exponents: true, is_assembly: true, ..Syntax::default() },
        }
    }

    /// The macros that the standard predefines, for a run with no compiler to ask.
    pub(super) fn standard_macros(&self) -> String {
        let mut predefined = String::new();
        if matches!(self.dialect, Dialect::C | Dialect::Cxx) {
            let (name, version) = self.edition();
            predefined.push_str("#define __STDC__ 1\n#define __STDC_HOSTED__ 1\n");
            predefined.extend((version > 0).then(|| format!("#define {name} {version}L\n")));
            let results = ["NOT_FOUND", "FOUND", "EMPTY"].iter().enumerate().filter(|_| self.has_embed());
            predefined
                .extend(results.map(|(value, name)| format!("#define __STDC_EMBED_{name}__ {value}\n")));
            predefined.extend(self.is_strict().then_some("#define __STRICT_ANSI__ 1\n"));
        }
        predefined
    }
}
