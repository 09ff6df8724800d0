//! What each language and standard asks of the preprocessor.

use std::path::Path;

use super::Preprocessor;
use super::lexer::Syntax;

/// What kind of text is being preprocessed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// C. An unknown directive is an error.
    #[default]
    C,
    /// GLSL, HLSL or WGSL. `#version` and `#extension` pass through.
    Shader,
    /// Assembly, device trees and linker scripts. A line that is no known directive, such as
    /// `#address-cells = <1>;`, is text, and so is a lone quote.
    Plain,
}

impl Dialect {
    /// The dialect that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        // Case counts only where it does for gcc: `.C` and `.H` are C++, and `.s` has no directives.
        let extension =
            path.extension()?.to_str().filter(|extension| !matches!(*extension, "C" | "H" | "s"))?;
        Some(match &*extension.to_ascii_lowercase() {
            "c" | "h" | "i" | "inc" | "def" | "cl" => Self::C,
            "glsl" | "vert" | "frag" | "geom" | "comp" | "tesc" | "tese" | "mesh" | "task" | "rgen"
            | "rint" | "rahit" | "rchit" | "rmiss" | "rcall" | "vs" | "fs" | "gs" | "vsh" | "fsh"
            | "hlsl" | "hlsli" | "fx" | "wgsl" | "metal" => Self::Shader,
            "s" | "sx" | "dts" | "dtsi" | "dtso" | "overlay" | "ld" | "lds" | "ldscript" => Self::Plain,
            _ => return None,
        })
    }
}

impl Preprocessor {
    /// The value of `__STDC_VERSION__`, or 0 for C89.
    pub(super) fn version(&self) -> Option<u32> {
        let standard = self.standard.as_deref().unwrap_or("gnu17");
        Some(match ["gnu", "c", "iso9899:"].iter().find_map(|family| standard.strip_prefix(family))? {
            "89" | "90" | "1990" => 0,
            "199409" => 199_409,
            "99" | "9x" | "1999" => 199_901,
            "11" | "1x" | "2011" => 201_112,
            "17" | "18" | "2017" | "2018" => 201_710,
            "2x" | "23" | "2024" => 202_311,
            _ => return None,
        })
    }

    /// Whether GNU's departures from the standard are off.
    pub(super) fn is_strict(&self) -> bool {
        self.standard.as_ref().is_some_and(|standard| !standard.starts_with("gnu"))
    }

    pub(super) fn is_c23(&self) -> bool {
        self.version() >= Some(202_311)
    }

    pub(super) fn syntax(&self) -> Syntax {
        Syntax {
            has_trigraphs: self.has_trigraphs || (self.is_strict() && !self.is_c23()),
            has_digit_separators: self.is_c23(),
            has_lone_quotes: self.dialect != Dialect::C,
        }
    }

    /// The macros that the standard predefines, for a run with no compiler to ask.
    pub(super) fn standard_macros(&self) -> String {
        let mut predefined = String::new();
        if self.dialect == Dialect::C {
            predefined.push_str("#define __STDC__ 1\n#define __STDC_HOSTED__ 1\n");
            predefined.extend(
                self.version()
                    .filter(|&version| version > 0)
                    .map(|version| format!("#define __STDC_VERSION__ {version}L\n")),
            );
            predefined.extend(self.is_strict().then_some("#define __STRICT_ANSI__ 1\n"));
        }
        predefined
    }
}
