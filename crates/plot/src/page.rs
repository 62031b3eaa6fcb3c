//! One HTML page, with its style and figures inside it. Every text is escaped.

use crate::escape::escape;
use crate::figure::Figure;
use crate::svg::to_svg;

const STYLE: &str = "\
body{font:15px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:1240px;margin:2em auto;padding:0 1em}\
h1{font-size:1.5em;overflow-wrap:anywhere}h2{font-size:1.15em;margin-top:1.8em;border-bottom:1px solid #ddd}\
table{border-collapse:collapse;margin:1em 0;display:block;overflow-x:auto}\
td,th{padding:.2em 1.4em .2em 0;text-align:left;font-variant-numeric:tabular-nums}th{border-bottom:1px solid #999}\
figure{display:inline-block;vertical-align:top;width:600px;max-width:100%;margin:.6em 1em .6em 0}\
@media(min-width:900px){figure{max-width:calc(50% - 1.3em)}}\
figure>svg{max-width:100%;height:auto}figcaption{font-size:.9em;color:#444;padding:0 1em}\
.player>svg{width:100%;height:auto;touch-action:pan-y;cursor:crosshair}.player>div{display:flex;gap:1em;align-items:center}\
.player input{flex:1}.player button{width:5em;font:inherit}.player output{display:block;min-height:1.5em;font-variant-numeric:tabular-nums}\
pre{background:#f6f6f6;padding:1em;overflow-x:auto}\
.notice{border-left:6px solid;padding:.5em 1em;background:#f6f6f6}\
.good{border-color:#009e73}.bad{border-color:#d55e00}.neutral{border-color:#e69f00}";

const OPENING: &str =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta name=\"generator\" content=\"rollwave\">";

/// A page that is built from top to bottom.
pub struct Page {
    html: String,
}

impl Page {
    /// A page with this title.
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let heading = if title.is_empty() { String::new() } else { format!("<h1>{title}</h1>") };
        let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1"><link rel="icon" href="data:,">"#;
        Self {
            html: format!(
                "{OPENING}{head}<title>{title}</title><style>{STYLE}</style></head>\n<body>{heading}\n"
            ),
        }
    }

    /// Whether the file at `path` is such a page.
    pub fn is_at(path: &std::path::Path) -> bool {
        let mut start = [0; OPENING.len()];
        let read = path.is_file()
            && std::fs::File::open(path)
                .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start))
                .is_ok();
        read && start == OPENING.as_bytes()
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) {
        self.html += &format!("<h2>{}</h2>\n", escape(text));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.html += &format!("<p>{}</p>\n", escape(text));
    }

    /// Adds a paragraph that stands out as good, bad or, with `None`, neither.
    pub fn notice(&mut self, is_good: Option<bool>, lead: &str, text: &str) {
        let class = is_good.map_or("neutral", |is_good| if is_good { "good" } else { "bad" });
        let [lead, text] = [lead, text].map(escape);
        self.html += &format!("<p class=\"notice {class}\"><strong>{lead}</strong> {text}</p>\n");
    }

    /// Adds a table whose first row is its header.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cells = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)));
            format!("<tr>{}</tr>", cells.collect::<String>())
        };
        self.html +=
            &format!("<table>{}</table>\n", rows.iter().enumerate().map(row).collect::<String>());
    }

    /// Adds a figure.
    pub fn figure(&mut self, figure: &Figure, caption: &str) {
        let (svg, caption) = (to_svg(std::slice::from_ref(figure)), escape(caption));
        self.html += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>");
    }

    /// Adds markup of our own.
    pub(crate) fn markup(&mut self, html: &str) {
        self.html += html;
    }

    /// Adds text as it is laid out, folded away under `summary`.
    pub fn folded(&mut self, summary: &str, text: &str) {
        let [summary, text] = [summary, text].map(escape);
        self.html += &format!("<details><summary>{summary}</summary><pre>{text}</pre></details>\n");
    }

    /// The whole page.
    pub fn finish(self) -> String {
        self.html + "</body></html>\n"
    }
}
