//! A label as the outlines of its letters.

use ab_glyph::{Font, FontRef, OutlineCurve, Point};
use tiny_skia::{Path, PathBuilder, Transform};

use crate::drawing::{Anchor, Label};

/// In DejaVu Sans, from left to right, with no text engine. `None` if it is blank.
pub(crate) fn outlines(label: &Label) -> Option<Path> {
    let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in");
    let (mut path, mut width, mut last) = (PathBuilder::new(), 0.0, None);
    let words: Vec<&str> = label.text.split_ascii_whitespace().collect();
    for glyph in words.join(" ").chars().map(|letter| font.glyph_id(letter)) {
        width += last.replace(glyph).map_or(0.0, |last| font.kern_unscaled(last, glyph));
        let mut pen = None;
        for curve in font.outline(glyph).into_iter().flat_map(|outline| outline.curves) {
            let (OutlineCurve::Line(from, to)
            | OutlineCurve::Quad(from, _, to)
            | OutlineCurve::Cubic(from, .., to)) = curve;
            let x = |point: Point| width + point.x;
            if pen.replace(to) != Some(from) {
                path.move_to(x(from), from.y);
            }
            match curve {
                OutlineCurve::Line(..) => path.line_to(x(to), to.y),
                OutlineCurve::Quad(_, a, _) => path.quad_to(x(a), a.y, x(to), to.y),
                OutlineCurve::Cubic(_, a, b, _) => path.cubic_to(x(a), a.y, x(b), b.y, x(to), to.y),
            }
        }
        width += font.h_advance_unscaled(glyph);
    }
    let scale = label.size / font.units_per_em().expect("the font has a size");
    let shift = match label.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -width / 2.0,
        Anchor::End => -width,
    };
    let [x, y] = label.place.map(|at| at as f32);
    let turned = Transform::from_rotate(if label.is_upright { -90.0 } else { 0.0 });
    path.finish()?
        .transform(turned.pre_translate(x, y).pre_scale(scale, -scale).pre_translate(shift, 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outlines_stand_on_the_baseline_and_about_the_anchor() {
        let bounds = |label: Label| {
            let bounds = outlines(&label).unwrap().bounds();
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
