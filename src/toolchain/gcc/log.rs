//! Reads gcc's messages, in any language. Most other tools write theirs in the same shape.

use crate::diagnostic::Severity;
use crate::toolchain::log::shapes::{graded, located, statement, tagged, verdict};
use crate::toolchain::log::snippets::{after_gutter, with_snippet};
use crate::toolchain::log::{Bond, Columns, Cursor, Entry, LogFormat, Reader};

/// Its unit depends on its version and its flags, and so is judged from the whole log.
pub(crate) const READER: Reader =
    Reader::new(LogFormat::Gcc, &["gcc", "g++"], Columns::Detect, read).with_json(super::json::read);

/// gcc's words for each severity, in the languages that it is translated to.
const TRANSLATIONS: [(Severity, &str); 3] =
    [(Severity::Error, ERRORS), (Severity::Warning, WARNINGS), (Severity::Note, NOTES)];
const ERRORS: &str = "fejl|fatal fejl|intern oversætterfejl|desværre, ikke implementeret|Fehler|\
    schwerwiegender Fehler|interner Compiler-Fehler|nicht implementiert|σφάλμα|\
    μοιραίο σφάλμα|εσωτερικό σφάλμα μεταγλωττιστή|\
    συγγνώμη, δεν έχει υλοποιηθεί|error fatal|error interno del compilador|\
    lo sentimos, sin implementar|virhe|vakava virhe|kääntäjän sisäinen virhe|erreur|\
    erreur fatale|erreur interne du compilateur|désolé, pas implémenté|greška|fatalna greška|\
    interna greška kompajlera|nije implementirano|internal kompiler error|\
    maaf, tidak terimplementasi|エラー|致命的エラー|コンパイラ内部エラー|\
    残念ですが未実装です|fout|fatale fout|interne compilerfout|ошибка|\
    фатальная ошибка|внутренняя ошибка компилятора|\
    пока не реализовано|грешка|кобна грешка|\
    унутрашња грешка компилатора|\
    извините, није имплементирано|fel|ödesdigert fel|\
    internt kompilatorfel|ledsen, inte implementerat|hata|ölümcül hata|derleyici iç hatası|\
    özür, daha gerçeklenmedi|помилка|критична помилка|\
    внутрішня помилка компілятора|\
    вибачте, не реалізовано|lỗi|lỗi nghiêm trọng|\
    lỗi biên dịch nội bộ|tiếc là chưa thực hiện|错误|致命错误|\
    编译器内部错误|对不起，尚未实现|錯誤|嚴重錯誤|編譯器內部錯誤|\
    對不起，尚未實作";
const WARNINGS: &str = "advarsel|Warnung|προειδοποίηση|aviso|varoitus|attention|upozorenje|peringatan|\
    警告|let op|предупреждение|упозорење|varning|UYARI|\
    попередження|cảnh báo";
const NOTES: &str = "bemærk|Anmerkung|σημείωση|nota|huom|napomena|catatan|備考|замечание|\
    напомена|anm|bilgi|зауваження|ghi chú|附注|附註";

/// The colours that it gives those words unless `GCC_COLORS` is set.
const COLOURS: [(Severity, &str); 3] =
    [(Severity::Error, "01;31"), (Severity::Warning, "01;35"), (Severity::Note, "01;36")];

pub(super) fn severity(word: &str) -> Option<Severity> {
    let translated = || TRANSLATIONS.iter().find(|(_, words)| words.split('|').any(|known| known == word));
    match word {
        "optimized" | "missed" => Some(Severity::Note),
        "permerror" | "ice" => Some(Severity::Error),
        _ => crate::toolchain::log::severity(word).or_else(|| Some(translated()?.0)),
    }
}

/// Whether a line shows that gcc wrote the log.
pub(crate) fn is_sign(line: &str) -> bool {
    line.contains(['\u{2018}', '\u{bb}']) || line.contains(": In function") || after_gutter(line).is_some()
}

/// What a line's colour or option says of a severity whose word is not known.
fn implied(word: &str, cursor: &Cursor<'_, '_>) -> Option<Severity> {
    let is_in = |colour: &str| cursor.lines[0].raw.contains(&format!("\x1b[{colour}m\x1b[K{word}"));
    let coloured = COLOURS.iter().find(|(_, colour)| is_in(colour)).map(|&(level, _)| level);
    let option = tagged(cursor.line(0)).map(|(_, tag)| tag).filter(|tag| tag.starts_with("-W"));
    coloured
        .or(option.map(|tag| if tag.starts_with("-Werror") { Severity::Error } else { Severity::Warning }))
}

fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    let names_scope = line.split_once(": ").is_some_and(|(file, rest)| {
        rest.ends_with([':', '\u{ff1a}'])
            && graded(rest, &severity).is_none()
            && cursor.mapper.is_generated(file)
    });
    if names_scope || line.starts_with("In function ") || line.starts_with("    inlined from ") {
        return Some(Entry::introduction());
    } else if line == "compilation terminated." {
        return Some(Entry::summary());
    }
    let place = located(line);
    // Without a place, only English words count: `fel: ` could start anything.
    let finding = match &place {
        None if !cursor.is_named => statement(line, &crate::toolchain::log::severity),
        _ => statement(line, &severity),
    };
    let finding = finding.or_else(|| {
        let (region, rest) = place.filter(|(_, rest)| !rest.starts_with("  "))?;
        verdict(rest, Some(region), &|word| implied(word, cursor))
    })?;
    let entry = with_snippet(cursor, finding);
    let is_remark = [": optimized: ", ": missed: "].iter().any(|word| line.contains(word));
    Some(if is_remark { Entry { bond: Bond::None, ..entry } } else { entry })
}
