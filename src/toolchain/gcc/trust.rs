//! Which flags of a build that a stranger wrote may be given to a compiler.

use std::path::Path;

use super::flags::{Flag, Role};

/// Switches that bear on macros or on what is an error, each also with `no-` and with a plain value.
#[rustfmt::skip]
const SWITCHES: &[&str] = &[
    "pic", "PIC", "pie", "PIE", "freestanding", "hosted", "signed-char", "unsigned-char", "fast-math", "finite-math-only",
    "math-errno", "exceptions", "rtti", "openmp", "openmp-simd", "short-wchar", "short-enums", "gnu89-inline", "inline",
    "sanitize", "cf-protection", "ms-extensions", "char8_t", "permissive", "coroutines", "concepts", "blocks",
    "sized-deallocation", "aligned-new", "threadsafe-statics", "strict-aliasing", "wrapv", "strict-overflow", "pack-struct",
    "strict-flex-arrays", "plan9-extensions", "lax-vector-conversions", "asm", "gnu-keywords", "trapping-math",
    "rounding-math", "signed-zeros", "signaling-nans", "unsafe-math-optimizations", "associative-math", "reciprocal-math",
    "fp-contract", "excess-precision", "abi-version", "template-depth", "constexpr-depth", "asynchronous-unwind-tables",
    "unwind-tables", "delete-null-pointer-checks", "experimental-library", "declspec", "nonansi-builtins",
];

/// How the switches start that bear only on the code that is made, or on reports about it.
#[rustfmt::skip]
const IDLE_SWITCHES: &[&str] = &[
    "visibility", "common", "function-sections", "data-sections", "omit-frame-pointer", "lto", "fat-lto", "use-ld", "plt",
    "profile", "test-coverage", "coverage", "stack-", "align-", "tree-", "unroll", "inline-", "semantic-interposition",
    "pch-", "show-", "message-length", "max-errors", "error-limit", "caret", "ansi-escape", "debug-", "var-tracking",
    "jump-tables", "ident", "merge-", "optimize-", "trivial-auto-var-init", "zero-", "conserve-stack", "ipa-", "reorder-",
    "patchable-", "allow-store-data-races", "strength-reduce", "vectorize", "slp-", "tls-model", "sanitize-", "trapv",
    "module-mapper", "deps-", "partial-inlining", "min-function-alignment", "strict-", "elide-", "limit-debug", "addrsig",
];

/// These name a folder that a compiler only searches.
const SEARCHED: [&str; 5] = ["--sysroot", "-isysroot", "-F", "-iframework", "--embed-dir"];

fn is_plain(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || "-+_=,.".contains(c))
}

impl Flag {
    /// The `name` of `-fname`, `-fno-name` or `-fname=value`.
    fn switch(&self) -> Option<&str> {
        let name = self.name.strip_prefix("-f")?.split('=').next()?;
        Some(name.strip_prefix("no-").unwrap_or(name))
    }

    /// Whether this flag of a target is known to run, load and write nothing.
    pub(crate) fn is_harmless(&self) -> bool {
        let is_known = |switch: &str| {
            SWITCHES.contains(&switch)
                || switch.starts_with("stack-protector")
                || switch.starts_with("builtin")
        };
        match &*self.name {
            "-ansi" | "-pthread" | "-nostdinc" | "-nostdinc++" | "-nostdlibinc" | "-undef" | "-trigraphs" => {
                true
            }
            "-stdlib=libc++" | "-stdlib=libstdc++" => true,
            name if SEARCHED.contains(&name) => true,
            "-target" | "--target" | "-arch" => is_plain(&self.value),
            name if name.starts_with("-m") => is_plain(name) && !name.contains("plugin") && name != "-mllvm",
            name => is_plain(name) && (name.starts_with("-O") || self.switch().is_some_and(is_known)),
        }
    }

    /// Whether it is known to have no bearing on preprocessing.
    pub(crate) fn is_idle(&self) -> bool {
        let is_idle = |switch: &str| IDLE_SWITCHES.iter().any(|start| switch.starts_with(start));
        let starts = [
            "-g",
            "--param",
            "--coverage",
            "-pg",
            "-pie",
            "-no-pie",
            "-static-",
            "-nostdlib",
            "-Qunused",
            "-iprefix",
        ];
        self.switch().is_some_and(is_idle) || starts.iter().any(|start| self.name.starts_with(start))
    }

    /// Whether it only says which warnings there are.
    pub(crate) fn is_about_warnings(&self) -> bool {
        let name = &*self.name;
        let is_named = name.starts_with("-W") || name.starts_with("-pedantic") || name == "-w";
        self.role == Role::Other && is_named && is_plain(name) && !name.contains(',')
    }

    /// The same flag, for a compiler that runs in another folder than `folder`.
    pub(crate) fn rooted(self, folder: &Path, is_file: impl FnOnce(&Path) -> bool) -> Self {
        let path = folder.join(&self.value);
        // A first include that is not in that folder is searched for as any header is.
        let is_path = self.is_folder()
            || SEARCHED.contains(&&*self.name)
            || (matches!(self.role, Role::Include | Role::Macros) && is_file(&path));
        if !is_path {
            return self;
        }
        let value = path.to_string_lossy().into_owned();
        let words = match self.name.starts_with("--") {
            true => vec![format!("{}={value}", self.name)],
            false => vec![self.name.clone(), value.clone()],
        };
        Self { words, value, ..self }
    }
}
