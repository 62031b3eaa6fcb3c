//! Text within markup.

/// Text as text in XML or HTML, in an element or an attribute.
pub(crate) fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\n' | '\t' => format!("&#{};", u32::from(c)),
        // XML has no way to write these.
        c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".into(),
        c => c.into(),
    };
    text.chars().map(escape).collect()
}
