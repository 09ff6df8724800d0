//! The engine's codes. Each holds its explanation, which `spantrail explain CODE` prints.

use super::Code;

/// Declares public codes, and `ALL`, which lists them.
///
/// An example is a command, then files that each start with `--- NAME`.
macro_rules! declare_codes {
    ($($constant:ident = $code:literal $name:ident, $phase:ident, $category:ident, [$($detail:literal),*],
        $explanation:literal, $failing:expr, $mended:expr;)*) => {
        $(
            #[doc = concat!("`", $code, "`. ", $explanation)]
            pub static $constant: Code =
                Code::new($code, stringify!($name), $crate::diagnostic::Phase::$phase, $crate::diagnostic::Category::$category)
                    .with_details(&[$($detail),*])
                    .with_explanation($explanation)
                    .with_examples($failing, $mended)
                    .with_docs("docs/errors.md");
        )*

        /// Every code of this module.
        pub static ALL: &[&Code] = &[$(&$constant),*];
    };
}

/// An example that runs `spantrail` on one file.
macro_rules! example {
    ($command:literal, $file:literal, $text:literal) => {
        concat!("$ spantrail ", $command, "\n--- ", $file, "\n", $text)
    };
    ($text:literal) => {
        concat!("$ spantrail check example.ar\n--- example.ar\n", $text)
    };
}

#[allow(unused_imports, reason = "only front ends import them")]
pub(crate) use {declare_codes, example};

declare_codes! {
    INTERNAL_ERROR = "SE0001" InternalError, Internal, Internal, ["reason"],
    "The compiler is at fault, not its input. Most often a diagnostic's range did not fit the expanded text, \
     so it has no place; the intended diagnostic is kept as the cause. Please report it with the input.",
    include_str!("examples/bad_range.rs"),
    include_str!("examples/good_range.rs");

    NO_MATCHING_RULE = "SE0002" NoMatchingRule, Expand, Pattern, ["macro", "rule"],
    "No rule of the macro fits the call. The error is at the token where the rule that got furthest stopped, \
     and says what that rule expected there.",
    example!("macro record { ($name:ident) => { struct $name; } }\nrecord!(A, B);\n"),
    example!("macro record { ($name:ident) => { struct $name; } }\nrecord!(A);\n");

    MALFORMED_MACRO = "SE0003" MalformedMacro, Expand, Pattern, ["macro"],
    "A macro's definition is not a list of `(pattern) => { template }` rules, or its template uses a variable \
     that its pattern does not bind at that depth. It is reported even if the macro is never called.",
    example!("macro record { ($name:ident) => { struct $nmae; } }\n"),
    example!("macro record { ($name:ident) => { struct $name; } }\n");

    UNKNOWN_MACRO = "SE0004" UnknownMacro, Expand, Reference, ["name"],
    "No macro has the name that a call gives. A front end with modules may report this under a code of its own, \
     as Argon does. The examples are in the tutorial's language.",
    "--- example.sql\nmacro one { () => { 1 } }\nselect on!();\n",
    "--- example.sql\nmacro one { () => { 1 } }\nselect one!();\n";

    DUPLICATE_MACRO = "SE0005" DuplicateMacro, Expand, Reference, ["name"],
    "Two macros in one scope have the same name, and calls use the first. Argon reports this as OE0705. \
     The examples are in the tutorial's language.",
    "--- example.sql\nmacro one { () => { 1 } }\nmacro one { () => { 2 } }\n",
    "--- example.sql\nmacro one { () => { 1 } }\nmacro two { () => { 2 } }\n";

    LIMIT_REACHED = "SE0006" LimitReached, Expand, Limit, ["limit", "flag", "value"],
    "A budget ran out. Usually a macro or an include never reaches its base case. If the input is meant to be \
     this large, raise the limit with the flag that the error names.",
    example!("macro again { () => { again!(); } }\nagain!();\n"),
    example!("macro again { () => { struct Done; } }\nagain!();\n");

    REPETITION_MISMATCH = "SE0007" RepetitionMismatch, Expand, Pattern, ["macro"],
    "One repetition of a template steps through two lists of the call, and they differ in length.",
    example!("macro zip { ($($a:ident)*; $($b:ty)*) => { struct S { $($a: $b),* } } }\nzip!(x y; Nat);\n"),
    example!("macro zip { ($($a:ident)*; $($b:ty)*) => { struct S { $($a: $b),* } } }\nzip!(x y; Nat Int);\n");

    INVALID_PASTE = "SE0008" InvalidPaste, Expand, Pattern, ["macro"],
    "The operands of `${concat(…)}` do not join into one identifier.",
    example!("macro id { ($a:tt) => { struct ${concat($a, Id)}; } }\nid!(1);\n"),
    example!("macro id { ($a:tt) => { struct ${concat($a, Id)}; } }\nid!(User);\n");

    CANCELLED = "SE0009" Cancelled, Expand, Limit, [],
    "The host cancelled the work, so the result is incomplete.",
    include_str!("examples/cancelled.rs"),
    include_str!("examples/not_cancelled.rs");

    UNREADABLE_INPUT = "SE0010" UnreadableInput, Load, Usage, ["path"],
    "A file that was asked for is missing, too large, not text, or can't be read.",
    example!("check exmaple.ar", "example.ar", "struct S;\n"),
    example!("struct S;\n");

    STRAY_CHARACTER = "SE0011" StrayCharacter, Parse, Syntax, ["character"],
    "The code has a character that only looks like ASCII, such as a curly quote or a no-break space. \
     These come from text that was pasted from a document or a web page.",
    example!("fn name() -> String = \u{201c}Ada\u{201d};\n"),
    example!("fn name() -> String = \"Ada\";\n");

    NOT_WRITTEN = "SE0012" NotWritten, Load, Usage, ["path"],
    "A source could not be changed: it is read-only, the disk is full, it changed after it was read, or its \
     encoding can't hold the new text. Every file is left as it was.",
    example!("fix example.ar", "example.ar (read-only)", "struct S\n"),
    example!("fix example.ar", "example.ar", "struct S\n");

    BAD_USAGE = "SE0013" BadUsage, Load, Usage, [],
    "The command line can't be carried out: a flag is unknown or has a bad value, two outputs are one file, or an \
     output can't be written. A format for programs gets this record, and a terminal gets only the message.",
    example!("check example.ar --colour never", "example.ar", "struct S;\n"),
    example!("check example.ar --color never", "example.ar", "struct S;\n");

    EXTERNAL_ERROR = "SE0100" ExternalError, External, Other, [],
    "Another tool reported an error in the expanded text, and it was traced back to the source; or an expander, such as \
     Jinja2, reported one in its input. \
     If that tool gave a code, its code is shown in place of this one.",
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "#define LIMIT maximum\nint n = LIMIT;\n"),
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "#define LIMIT 10\nint n = LIMIT;\n");

    EXTERNAL_WARNING = "SW0100" ExternalWarning, External, Other, [],
    "Another tool warned about the expanded text, or an expander about its input. If that tool gave a code, its code is shown in place of this one. \
     Warnings that lie wholly in system headers are dropped.",
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "#define MAX 300\nchar c = MAX;\n"),
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "#define MAX 100\nchar c = MAX;\n");

    EXTERNAL_NOTE = "SI0100" ExternalNote, External, Other, [],
    "Another tool made a remark that belongs to no error or warning.",
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "#pragma message \"slow path\"\n"),
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "/* slow path */\n");

    TOOL_FAILED = "SE0101" ToolFailed, External, Other, ["reason"],
    "The tool ended with a failure but gave no error in a known format, or its JSON report is cut short. \
     Whatever else it printed is passed through.",
    example!("run example.c --cc none -- grep -q main {}", "example.c", "int start;\n"),
    example!("run example.c --cc none -- grep -q main {}", "example.c", "int main(void);\n");

    TOOL_NOT_FOUND = "SE0102" ToolNotFound, Load, Usage, ["tool"],
    "The tool after `--`, an expander, or a Python for a template could not be started. It is looked for on the `PATH`, and no shell is used.",
    example!("run example.c --cc none -- gccc -fsyntax-only {}", "example.c", "int n;\n"),
    example!("run example.c --cc none -- gcc -fsyntax-only {}", "example.c", "int n;\n");

    BAD_SOURCE_MAP = "SE0103" BadSourceMap, Load, Usage, ["path"],
    "A source map is missing or malformed, has a newer version than this program knows, or does not fit its files, \
     which is usual after one of them has changed. Make the map again.",
    example!("remap --map out.js.map", "out.js.map", "{\"version\": 3, \"sources\": [\"in.js\"], \"mappings\": \"AAKA\"}\n--- in.js\ngo()\n--- out.js\ngo()\n"),
    example!("remap --map out.js.map", "out.js.map", "{\"version\": 3, \"sources\": [\"in.js\"], \"mappings\": \"AAAA\"}\n--- in.js\ngo()\n--- out.js\ngo()\n");

    MAP_SET_ASIDE = "SW0103" MapSetAside, External, Other, ["path"],
    "Under `--follow-maps`, a source has a map beside it that is out of date or malformed. The source is shown as it \
     is. Generate it again.",
    example!("run example.c --cc none --follow-maps -- true {}", "example.c", "int b;\n--- example.c.map\n{\"spantrail_recording\": 1, \"sources\": [{\"path\": \"<in>\", \"text\": \"int a;\\n\"}], \"pieces\": [{\"text\": \"int a;\\n\", \"from\": [0, 0]}]}\n"),
    example!("run example.c --cc none --follow-maps -- true {}", "example.c", "int a;\n--- example.c.map\n{\"spantrail_recording\": 1, \"sources\": [{\"path\": \"<in>\", \"text\": \"int a;\\n\"}], \"pieces\": [{\"text\": \"int a;\\n\", \"from\": [0, 0]}]}\n");

    BAD_RECORDING = "SE0104" BadRecording, Load, Usage, ["reason"],
    "An expander printed no recording, or one that is cut off, malformed, too new or over a limit, or that does not \
     fit its sources. The end of what it printed on standard error is shown.",
    example!("check example.json --expander 'cat {}'", "example.json", "{\"spantrail_recording\": 1, \"sources\": []\n"),
    example!("check example.json --expander 'cat {}'", "example.json", "{\"spantrail_recording\": 1, \"sources\": [], \"pieces\": []}\n");
}
