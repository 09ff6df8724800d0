use std::collections::BTreeMap;
use std::fmt;

use super::{Diagnostic, codes};

/// Declares an enum whose variants have fixed names in records.
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            /// The name in records.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }
    };
}
pub(crate) use named_enum;

named_enum! {
    /// How much a diagnostic matters.
    Severity {
        /// The input is wrong.
        Error = "error",
        /// The input is probably not what was meant.
        Warning = "warning",
        /// Worth knowing, and no fault.
        Note = "note",
    }
}

named_enum! {
    /// When a diagnostic arose.
    Phase {
        /// While reading or writing files.
        Load = "load",
        /// While parsing.
        Parse = "parse",
        /// While expanding macros and includes.
        Expand = "expand",
        /// While resolving names and checking meaning.
        Analyze = "analyze",
        /// While running tests.
        Test = "test",
        /// In another tool.
        External = "external",
        /// In the compiler itself.
        Internal = "internal",
    }
}

named_enum! {
    /// What kind of problem a diagnostic is.
    Category {
        /// The text does not fit the grammar.
        Syntax = "syntax",
        /// A name means nothing, or too much.
        Reference = "reference",
        /// A module, import or include.
        Import = "import",
        /// A macro's definition, or a call that does not fit it.
        Pattern = "pattern",
        /// A value or type of the wrong kind.
        Type = "type",
        /// A stated rule is broken.
        Constraint = "constraint",
        /// A budget ran out.
        Limit = "limit",
        /// A test failed.
        Test = "test",
        /// Something has no test.
        Coverage = "coverage",
        /// The request can't be carried out.
        Usage = "usage",
        /// A fault of the compiler.
        Internal = "internal",
        /// None of the above.
        Other = "other",
    }
}

/// One kind of diagnostic, with everything that is said about it.
///
/// The code's first letter names its owner, and the second its severity: `E`, `W` or `I`. For a code
/// of another form, see [`with_severity`](Self::with_severity).
///
/// ```
/// use spantrail::diagnostic::{Catalog, Category, Code, Phase};
///
/// static UNKNOWN_TABLE: Code = Code::new("QE0001", "UnknownTable", Phase::Analyze, Category::Reference)
///     .with_details(&["name"])
///     .with_explanation("A query names a table that the schema does not have.")
///     .with_examples("select * from user;", "select * from users;");
///
/// let mut catalog = Catalog::new();
/// catalog.register(&UNKNOWN_TABLE)?;
/// assert_eq!(catalog.get("QE0001").map(Code::name), Some("UnknownTable"));
/// # Ok::<(), spantrail::diagnostic::CatalogError>(())
/// ```
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Code {
    code: &'static str,
    name: &'static str,
    severity: Option<Severity>,
    phase: Phase,
    category: Category,
    details: &'static [&'static str],
    explanation: &'static str,
    examples: [&'static str; 2],
    docs: Option<&'static str>,
}

impl Code {
    /// Makes a code. `code` is a capital letter of your choice, then `E`, `W` or `I` for its severity,
    /// then four digits. `S`, `O` and `C` are taken. A code of any other form is an error, unless it is
    /// given a [severity](Self::with_severity).
    pub const fn new(code: &'static str, name: &'static str, phase: Phase, category: Category) -> Self {
        Self {
            code,
            name,
            severity: None,
            phase,
            category,
            details: &[],
            explanation: "",
            examples: ["", ""],
            docs: None,
        }
    }

    /// States the severity, whatever the code's letters say. With it, a [`Catalog`] takes any one word
    /// as a code.
    ///
    /// ```
    /// use spantrail::diagnostic::{Catalog, Category, Code, Phase, Severity};
    ///
    /// static UNUSED: Code =
    ///     Code::new("LINT01", "Unused", Phase::Analyze, Category::Other).with_severity(Severity::Warning);
    ///
    /// let mut catalog = Catalog::new();
    /// catalog.register(&UNUSED)?;
    /// assert_eq!(catalog.get("lint01").map(Code::severity), Some(Severity::Warning));
    /// # Ok::<(), spantrail::diagnostic::CatalogError>(())
    /// ```
    #[must_use]
    pub const fn with_severity(self, severity: Severity) -> Self {
        Self { severity: Some(severity), ..self }
    }

    /// Names the details that each diagnostic of this code must have.
    #[must_use]
    pub const fn with_details(self, details: &'static [&'static str]) -> Self {
        Self { details, ..self }
    }

    /// Says what causes the diagnostic, and what mends it.
    #[must_use]
    pub const fn with_explanation(self, explanation: &'static str) -> Self {
        Self { explanation, ..self }
    }

    /// Gives an input that has this diagnostic, and the same input mended.
    #[must_use]
    pub const fn with_examples(self, failing: &'static str, mended: &'static str) -> Self {
        Self { examples: [failing, mended], ..self }
    }

    /// Names the page that explains the code, under a heading that is the code.
    #[must_use]
    pub const fn with_docs(self, page: &'static str) -> Self {
        Self { docs: Some(page), ..self }
    }

    /// The code, such as `OE0011`.
    pub fn as_str(&self) -> &'static str {
        self.code
    }

    /// The name, such as `MissingTerminator`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The severity that was stated, or else the one that the code's form gives, or else an error.
    pub fn severity(&self) -> Severity {
        self.known_severity().unwrap_or(Severity::Error)
    }

    fn known_severity(&self) -> Option<Severity> {
        self.severity.or_else(|| {
            let [b'A'..=b'Z', letter, digits @ ..] = self.code.as_bytes() else { return None };
            let severity = match letter {
                b'E' => Severity::Error,
                b'W' => Severity::Warning,
                b'I' => Severity::Note,
                _ => return None,
            };
            (digits.len() == 4 && digits.iter().all(u8::is_ascii_digit)).then_some(severity)
        })
    }

    /// When such a diagnostic arises.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// What kind of problem it is.
    pub fn category(&self) -> Category {
        self.category
    }

    /// The details that each diagnostic of this code has.
    pub fn details(&self) -> &'static [&'static str] {
        self.details
    }

    /// What causes the diagnostic, and what mends it.
    pub fn explanation(&self) -> &'static str {
        self.explanation
    }

    /// An input that has this diagnostic.
    pub fn failing_example(&self) -> &'static str {
        self.examples[0]
    }

    /// The failing example, mended.
    pub fn mended_example(&self) -> &'static str {
        self.examples[1]
    }

    /// Where the code is explained.
    pub fn docs(&self) -> Option<String> {
        self.docs.map(|page| format!("{page}#{}", self.code.to_lowercase()))
    }

    pub(super) fn validate(&self, diagnostic: &Diagnostic) -> Result<(), CatalogError> {
        let fault = |what: String| Err(CatalogError(format!("{} {what}", self.code)));
        if let Some(missing) = self.details.iter().find(|name| diagnostic.detail(name).is_none()) {
            return fault(format!("lacks the detail `{missing}`"));
        }
        if diagnostic.message().is_empty() {
            return fault("has no message".to_owned());
        }
        if diagnostic.suggestions().iter().any(|suggestion| suggestion.message().is_empty()) {
            return fault("has a suggestion with no message".to_owned());
        }
        Ok(())
    }
}

/// A code that can't be registered, or a diagnostic that does not keep to its code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CatalogError(String);

impl fmt::Display for CatalogError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for CatalogError {}

/// The codes that a program can report: the engine's, and those that were registered.
///
/// ```
/// # use spantrail::diagnostic::{Catalog, Category, Code, Phase};
/// static TYPO: Code = Code::new("QE0001", "UnknownWord", Phase::Parse, Category::Syntax);
///
/// let mut catalog = Catalog::new();
/// catalog.register(&TYPO)?;
/// assert_eq!(catalog.get("QE0001").map(Code::name), Some("UnknownWord"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Catalog {
    codes: BTreeMap<&'static str, &'static Code>,
}

impl Default for Catalog {
    fn default() -> Self {
        Self::new()
    }
}

impl Catalog {
    /// Makes a catalog of the engine's codes.
    pub fn new() -> Self {
        Self { codes: codes::ALL.iter().map(|&code| (code.code, code)).collect() }
    }

    /// Adds a code.
    ///
    /// # Errors
    /// It has neither the form that [`Code::new`] gives nor a [stated severity](Code::with_severity), it
    /// is not one word, or another code has its number or its name.
    pub fn register(&mut self, code: &'static Code) -> Result<(), CatalogError> {
        if code.code.is_empty() || code.code.contains(|c: char| c.is_whitespace() || c.is_control()) {
            return Err(CatalogError(format!("the code {:?} is not one word", code.code)));
        }
        if code.known_severity().is_none() {
            return Err(CatalogError(format!(
                "`{}` is not a letter, then E, W or I, then four digits, so it needs `with_severity`",
                code.code
            )));
        }
        // `get` ignores case, and takes a name for a number.
        let clashes = |other: &&Code| {
            let pairs = [(other.code, code.code), (other.name, code.code), (other.code, code.name)];
            other.name == code.name || pairs.iter().any(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        if let Some(other) = self.codes().filter(|&other| other != code).find(clashes) {
            return Err(CatalogError(format!(
                "{} {} clashes with {} {}",
                code.code, code.name, other.code, other.name
            )));
        }
        self.codes.insert(code.code, code);
        Ok(())
    }

    /// Finds a code by its number or its name, in either case.
    pub fn get(&self, code: &str) -> Option<&'static Code> {
        self.codes()
            .find(|known| known.code.eq_ignore_ascii_case(code) || known.name.eq_ignore_ascii_case(code))
    }

    /// All codes, in order.
    pub fn codes(&self) -> impl Iterator<Item = &'static Code> {
        self.codes.values().copied()
    }

    /// Checks that a diagnostic's code is registered, and that it has the details which that code
    /// requires. In a debug build, [`Draft::finish`](super::Draft::finish) checks the details too.
    ///
    /// # Errors
    /// What is missing.
    pub fn validate(&self, diagnostic: &Diagnostic) -> Result<(), CatalogError> {
        let code = diagnostic.entry();
        if self.codes.get(code.code) != Some(&code) {
            return Err(CatalogError(format!("{} is not registered", code.code)));
        }
        code.validate(diagnostic)
    }
}
