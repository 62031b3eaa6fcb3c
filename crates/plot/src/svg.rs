//! Figures as SVG.

use base64::prelude::*;

use crate::drawing::{Anchor, Label, Mark, Pen, USUAL_SIZE, WIDTH, extent};
use crate::escape::escape;
use crate::figure::Figure;
use crate::{colour, layout};

/// Figures side by side, as one SVG document.
pub fn to_svg(figures: &[Figure]) -> String {
    let drawings: Vec<_> = figures.iter().map(layout::draw).collect();
    let mut body = String::new();
    for (index, drawing) in drawings.iter().enumerate() {
        let (x, marks) = (WIDTH * index as f64, elements(&drawing.marks));
        body += &format!(r#"<g transform="translate({x} 0)">{marks}</g>"#);
    }
    let title = figures.iter().map(|figure| &*figure.title).collect::<Vec<_>>().join("; ");
    document(&title, extent(&drawings), &body)
}

/// An SVG document around these elements.
pub(crate) fn document(title: &str, [width, height]: [f64; 2], body: &str) -> String {
    let title = escape(title);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="DejaVu Sans, Verdana, sans-serif" font-size="{USUAL_SIZE}"><title>{title}</title><rect width="{width}" height="{height}" fill="#fff"/>{body}</svg>"##
    ) + "\n"
}

pub(crate) fn elements(marks: &[Mark]) -> String {
    marks.iter().map(element).collect()
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Rectangle { area: [x, y, width, height], fill, stroke } => format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" stroke="{stroke}"/>"#
        ),
        Mark::Path { data, stroke, pen: Pen { width, dashes, is_round } } => {
            let join = if *is_round { r#" stroke-linejoin="round""# } else { "" };
            let dashes = dashes.map_or(String::new(), |[dash, gap]| format!(r#" stroke-dasharray="{dash} {gap}""#));
            format!(r#"<path d="{data}" fill="none" stroke="{stroke}" stroke-width="{width}"{join}{dashes}/>"#)
        }
        Mark::Shape { data, fill } => format!(r#"<path d="{data}" fill="{fill}"/>"#),
        Mark::Label(label) => text(label),
        // An image with no pixels has no PNG.
        Mark::Pixels { area: [x, y, width, height], columns, rgb } => {
            colour::png(*columns, rgb).map_or(String::new(), |png| {
                let data = BASE64_STANDARD.encode(png);
                format!(
                    r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" image-rendering="optimizeSpeed" style="image-rendering:pixelated" href="data:image/png;base64,{data}"/>"#
                )
            })
        }
        // A nested picture clips what is drawn in it, without an identifier that a page could repeat.
        Mark::Clipped { area: [x, y, width, height], marks } => format!(
            r#"<svg x="{x}" y="{y}" width="{width}" height="{height}" overflow="hidden">{}</svg>"#,
            elements(marks)
        ),
    }
}

fn text(label: &Label) -> String {
    let [x, y] = label.place;
    let mut element = format!(r#"<text x="{x:.1}" y="{y:.1}""#);
    if label.is_upright {
        element += r#" transform="rotate(-90)""#;
    }
    element += match label.anchor {
        Anchor::Start => "",
        Anchor::Middle => r#" text-anchor="middle""#,
        Anchor::End => r#" text-anchor="end""#,
    };
    if label.size != USUAL_SIZE {
        element += &format!(r#" font-size="{}""#, label.size);
    }
    format!("{element}>{}</text>", escape(&label.text))
}
