//! The C preprocessor's codes.

use crate::diagnostic::Code;
use crate::diagnostic::codes::{declare_codes, example};

macro_rules! in_c {
    ($text:literal) => {
        example!("check example.c --cc none", "example.c", $text)
    };
}

declare_codes! {
    UNKNOWN_DIRECTIVE = "CE0001" UnknownDirective, Parse, Syntax, ["directive"],
    "A line starts with `#`, and the word after it is no directive. In assembly, device trees and linker scripts \
     such a line is text.",
    in_c!("#defnie SIZE 4\n"),
    in_c!("#define SIZE 4\n");

    INCLUDE_NOT_FOUND = "CE0002" IncludeNotFound, Load, Import, ["name", "searched"],
    "The header is in none of the folders that were searched, or it can't be read as text. `\"…\"` looks beside the \
     current file and in `-iquote` folders first. Both forms then look in `-I`, `-isystem` and the compiler's folders.",
    in_c!("#include \"confg.h\"\n--- config.h\n#define SIZE 4\n"),
    in_c!("#include \"config.h\"\n--- config.h\n#define SIZE 4\n");

    MALFORMED_DIRECTIVE = "CE0003" MalformedDirective, Parse, Syntax, ["directive"],
    "A directive, `_Pragma` or `__has_include` lacks the name, file or number that it takes.",
    in_c!("#ifdef\n#endif\n"),
    in_c!("#ifdef DEBUG\n#endif\n");

    UNBALANCED_CONDITIONAL = "CE0004" UnbalancedConditional, Parse, Syntax, ["directive"],
    "Each `#if`, `#ifdef` and `#ifndef` needs an `#endif` in the same file, and nothing follows `#else` but that.",
    in_c!("#ifdef DEBUG\nint verbose;\n"),
    in_c!("#ifdef DEBUG\nint verbose;\n#endif\n");

    INVALID_CONDITION = "CE0005" InvalidCondition, Expand, Syntax, [],
    "After macros are replaced, the condition of an `#if` or `#elif` is not an integer constant expression, or it \
     divides by zero. A name that is no macro counts as 0, but can't be called.",
    in_c!("#if AT_LEAST(2)\n#endif\n"),
    in_c!("#define AT_LEAST(n) (VERSION >= n)\n#if AT_LEAST(2)\n#endif\n");

    INVALID_DEFINITION = "CE0006" InvalidDefinition, Parse, Pattern, ["macro"],
    "A `#define` has a malformed parameter list, a `#` before something that is no parameter, a `##` at either end, \
     or a malformed `__VA_OPT__`. The macro is not defined.",
    in_c!("#define NAME(x) #y\n"),
    in_c!("#define NAME(x) #x\n");

    WRONG_ARGUMENT_COUNT = "CE0007" WrongArgumentCount, Expand, Pattern, ["macro"],
    "A call has more or fewer arguments than its macro has parameters. Only parentheses keep a comma inside an \
     argument: braces and square brackets don't.",
    in_c!("#define FIRST(list) list[0]\nint n = FIRST((int[]){1, 2});\n"),
    in_c!("#define FIRST(list) list[0]\nint n = FIRST(((int[]){1, 2}));\n");

    UNTERMINATED_CALL = "CE0008" UnterminatedCall, Expand, Syntax, ["macro"],
    "The file, the directive or the argument that holds a call ends before that call's `)`.",
    in_c!("#define ID(x) x\nint n = ID(1;\n"),
    in_c!("#define ID(x) x\nint n = ID(1);\n");

    INVALID_PASTE = "CE0009" InvalidTokenPaste, Expand, Pattern, ["macro"],
    "The two sides of a `##` don't join into one token. Tokens that only need to stand together need no `##`.",
    in_c!("#define GET(s, f) s.##f\nint n = GET(point, x);\n"),
    in_c!("#define GET(s, f) s.f\nint n = GET(point, x);\n");

    ERROR_DIRECTIVE = "CE0010" ErrorDirective, Expand, Constraint, ["text"],
    "An `#error` or a `#pragma GCC error` was reached. Its reason lists the branches that led there.",
    in_c!("#ifndef SIZE\n#error SIZE must be set\n#endif\n"),
    in_c!("#define SIZE 4\n#ifndef SIZE\n#error SIZE must be set\n#endif\n");

    UNTERMINATED_COMMENT = "CE0011" UnterminatedComment, Parse, Syntax, [],
    "A `/*` has no `*/` in its file.",
    in_c!("int n; /* a count\n"),
    in_c!("int n; /* a count */\n");

    POISONED_NAME = "CE0012" PoisonedName, Expand, Constraint, ["name"],
    "The name was forbidden by `#pragma GCC poison`.",
    in_c!("#pragma GCC poison gets\nchar *line = gets(buffer);\n"),
    in_c!("#pragma GCC poison gets\nchar *line = fgets(buffer, 80, stdin);\n");

    WARNING_DIRECTIVE = "CW0013" WarningDirective, Expand, Constraint, ["text"],
    "A `#warning` or a `#pragma GCC warning` was reached.",
    in_c!("#ifndef SIZE\n#warning SIZE is not set\n#endif\n"),
    in_c!("#define SIZE 4\n#ifndef SIZE\n#warning SIZE is not set\n#endif\n");

    MACRO_REDEFINED = "CW0014" MacroRedefined, Expand, Reference, ["macro"],
    "A macro is defined again with other parameters or tokens. The new definition is used.",
    in_c!("#define SIZE 4\n#define SIZE 8\n"),
    in_c!("#define SIZE 4\n#undef SIZE\n#define SIZE 8\n");

    EXTRA_TOKENS = "CW0015" ExtraTokens, Parse, Syntax, ["directive"],
    "Tokens follow a directive that is complete without them. They are ignored.",
    in_c!("#ifdef DEBUG\n#endif DEBUG\n"),
    in_c!("#ifdef DEBUG\n#endif /* DEBUG */\n");

    UNTERMINATED_LITERAL = "CW0016" UnterminatedLiteral, Parse, Syntax, [],
    "A string or a character has no closing quote on its line. The rest of the line is passed on as it stands.",
    in_c!("char *name = \"Ada;\n"),
    in_c!("char *name = \"Ada\";\n");

    MALFORMED_RAW_STRING = "CE0017" MalformedRawString, Parse, Syntax, [],
    "A raw string is `R\"delimiter(text)delimiter\"`. The delimiter has at most 16 characters, and no space, \
     backslash or parenthesis.",
    in_c!("char *path = R\"x(a/b)\";\n"),
    in_c!("char *path = R\"x(a/b)x\";\n");

    UNSUPPORTED_CONSTRUCT = "CE0018" UnsupportedConstruct, Parse, Syntax, ["construct"],
    "The line belongs to C++'s modules, or in WGSL to naga_oil, or the compiler follows Microsoft's rules. None of \
     these is supported, and reading it as C's preprocessor does would give a wrong result.",
    example!("check example.wgsl", "example.wgsl", "#ifdef A\n#else ifdef B\n#endif\n"),
    example!("check example.wgsl", "example.wgsl", "#ifdef A\n#elifdef B\n#endif\n");

    UNANSWERED_QUESTION = "CW0019" UnansweredQuestion, Expand, Syntax, ["question"],
    "Only the compiler knows the value of `__has_attribute` and its like. It refused this one, or could not be \
     asked, so the text that is kept may not be the text that it would keep.",
    example!("check example.c", "example.c", "#if __has_attribute(1)\n#endif\n"),
    example!("check example.c", "example.c", "#if __has_attribute(packed)\n#endif\n");
}
