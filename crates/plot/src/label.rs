//! A line of text in a figure: as text, or as the outlines of its letters.

use ab_glyph::{Font, FontRef, OutlineCurve, Point};

use crate::escape::escape;

/// The size that the document sets, in pixels.
pub(crate) const USUAL_SIZE: f32 = 12.0;

/// Which part of a label is at its place.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

pub(crate) struct Label<'a> {
    pub(crate) text: &'a str,
    /// On its baseline, in its own axes.
    pub(crate) place: [f64; 2],
    pub(crate) anchor: Anchor,
    pub(crate) size: f32,
    /// Whether it reads upwards.
    pub(crate) is_upright: bool,
}

/// Writes a label as an element of SVG.
pub(crate) type Lettering = fn(&Label) -> String;

impl<'a> Label<'a> {
    pub(crate) fn new(text: &'a str, place: [f64; 2], anchor: Anchor) -> Self {
        Self { text, place, anchor, size: USUAL_SIZE, is_upright: false }
    }

    fn rotation(&self) -> &'static str {
        if self.is_upright { "rotate(-90)" } else { "" }
    }
}

pub(crate) fn as_text(label: &Label) -> String {
    let [x, y] = label.place;
    let mut element = format!(r#"<text x="{x:.1}" y="{y:.1}""#);
    if label.is_upright {
        element += &format!(r#" transform="{}""#, label.rotation());
    }
    element += match label.anchor {
        Anchor::Start => "",
        Anchor::Middle => r#" text-anchor="middle""#,
        Anchor::End => r#" text-anchor="end""#,
    };
    if label.size != USUAL_SIZE {
        element += &format!(r#" font-size="{}""#, label.size);
    }
    format!("{element}>{}</text>", escape(label.text))
}

/// In DejaVu Sans, from left to right. It spares the renderer a text engine, which is a tenth of the build.
pub(crate) fn as_outlines(label: &Label) -> String {
    let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in");
    let (mut data, mut width, mut last) = (String::new(), 0.0, None);
    let words: Vec<&str> = label.text.split_ascii_whitespace().collect();
    for glyph in words.join(" ").chars().map(|letter| font.glyph_id(letter)) {
        width += last.replace(glyph).map_or(0.0, |last| font.kern_unscaled(last, glyph));
        let (mut pen, at) = (None, |point: Point| format!("{} {} ", width + point.x, point.y));
        for curve in font.outline(glyph).into_iter().flat_map(|outline| outline.curves) {
            let (from, through, to) = match curve {
                OutlineCurve::Line(from, to) => (from, "L".into(), to),
                OutlineCurve::Quad(from, a, to) => (from, format!("Q{}", at(a)), to),
                OutlineCurve::Cubic(from, a, b, to) => (from, format!("C{}{}", at(a), at(b)), to),
            };
            if pen.replace(to) != Some(from) {
                data += &format!("M{}", at(from));
            }
            data += &(through + &at(to));
        }
        width += font.h_advance_unscaled(glyph);
    }
    let scale = label.size / font.units_per_em().expect("the font has a size");
    let shift = match label.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -width / 2.0,
        Anchor::End => -width,
    };
    let ([x, y], rotation) = (label.place, label.rotation());
    format!(
        r#"<path transform="{rotation} translate({x:.1} {y:.1}) scale({scale} -{scale}) translate({shift})" d="{data}"/>"#
    )
}

#[cfg(test)]
mod tests {
    use resvg::usvg::Tree;

    use super::*;

    #[test]
    fn outlines_stand_on_the_baseline_and_about_the_anchor() {
        let bounds = |label: Label| {
            let svg =
                format!(r#"<svg xmlns="http://www.w3.org/2000/svg">{}</svg>"#, as_outlines(&label));
            let tree = Tree::from_str(&svg, &Default::default(), &Default::default()).unwrap();
            let bounds = tree.root().abs_bounding_box().unwrap();
            [bounds.left(), bounds.right(), bounds.top(), bounds.bottom()].map(f32::round)
        };
        // An H of 12 pixels is 9 high, and 9 wide with a margin of 1 on each side.
        let label = |anchor| Label::new("HH", [50.0, 40.0], anchor);
        assert_eq!(bounds(label(Anchor::Start)), [51.0, 67.0, 31.0, 40.0]);
        assert_eq!(bounds(label(Anchor::Middle)), [42.0, 58.0, 31.0, 40.0]);
        assert_eq!(
            bounds(Label { is_upright: true, ..label(Anchor::End) }),
            [31.0, 40.0, -49.0, -33.0]
        );
    }
}
