//! Names from a log, made safe to show.

/// Without what a terminal, a picture or a source file would act on.
pub fn printable(name: &str) -> String {
    let acts = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
    };
    name.chars().map(|c| if acts(c) { ' ' } else { c }).collect()
}
