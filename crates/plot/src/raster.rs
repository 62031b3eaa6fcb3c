//! Figures as PNG.

use svgtypes::{SimplePathSegment, SimplifyingPathParser};
use tiny_skia::{
    Color, FillRule, IntSize, LineJoin, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Rect,
    Stroke, StrokeDash, Transform,
};

use crate::drawing::{Area, Mark, Pen, WIDTH, extent};
use crate::figure::Figure;
use crate::{colour, layout, letters};

/// Figures side by side, as a PNG with `zoom` pixels to each of the SVG's.
pub(crate) fn to_png(figures: &[Figure], zoom: f32) -> Result<Vec<u8>, String> {
    let drawings: Vec<_> = figures.iter().map(layout::draw).collect();
    let [width, height] = extent(&drawings).map(|side| (side as f32 * zoom).round() as u32);
    let mut page = Pixmap::new(width, height).ok_or("the figure is empty, or too large")?;
    page.fill(Color::WHITE);
    for (index, drawing) in drawings.iter().enumerate() {
        let view =
            Transform::from_scale(zoom, zoom).pre_translate(WIDTH as f32 * index as f32, 0.0);
        paint_all(&mut page, &drawing.marks, view);
    }
    let rgb: Vec<u8> = page.data().chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
    colour::png(width as usize, &rgb)
}

pub(crate) fn paint_all(page: &mut Pixmap, marks: &[Mark], view: Transform) {
    for mark in marks {
        paint(page, mark, view);
    }
}

/// `None` if the mark is empty, as is a line through one point.
fn paint(page: &mut Pixmap, mark: &Mark, view: Transform) -> Option<()> {
    match mark {
        Mark::Rectangle { area, fill, stroke } => {
            let path = PathBuilder::from_rect(rectangle(*area)?);
            if let Some(ink) = ink(fill) {
                page.fill_path(&path, &ink, FillRule::Winding, view, None);
            }
            page.stroke_path(&path, &ink(stroke)?, &Stroke::default(), view, None);
        }
        Mark::Path { data, stroke, pen: Pen { width, dashes, is_round } } => {
            let pen = Stroke {
                width: *width,
                line_join: if *is_round { LineJoin::Round } else { LineJoin::Miter },
                dash: dashes.and_then(|dashes| StrokeDash::new(dashes.into(), 0.0)),
                ..Stroke::default()
            };
            page.stroke_path(&path(data)?, &ink(stroke)?, &pen, view, None);
        }
        Mark::Shape { data, fill } => {
            page.fill_path(&path(data)?, &ink(fill)?, FillRule::Winding, view, None)
        }
        Mark::Label(label) => {
            let outlines = letters::outlines(label)?;
            page.fill_path(&outlines, &Paint::default(), FillRule::Winding, view, None);
        }
        Mark::Pixels { area, columns, rgb } => {
            let size =
                IntSize::from_wh(*columns as u32, (rgb.len() / 3).checked_div(*columns)? as u32)?;
            let opaque = rgb.as_chunks().0.iter().flat_map(|&[r, g, b]| [r, g, b, u8::MAX]);
            let (image, area) = (Pixmap::from_vec(opaque.collect(), size)?, rectangle(*area)?);
            let view = view.pre_translate(area.x(), area.y()).pre_scale(
                area.width() / size.width() as f32,
                area.height() / size.height() as f32,
            );
            page.draw_pixmap(0, 0, image.as_ref(), &PixmapPaint::default(), view, None);
        }
        Mark::Clipped { area, marks } => {
            let pixels = rectangle(*area)?.transform(view)?.round()?;
            let mut inside = Pixmap::new(pixels.width(), pixels.height())?;
            let view = view.pre_translate(area[0] as f32, area[1] as f32);
            let view = view.post_translate(-pixels.x() as f32, -pixels.y() as f32);
            paint_all(&mut inside, marks, view);
            let (paint, unmoved) = (PixmapPaint::default(), Transform::identity());
            page.draw_pixmap(pixels.x(), pixels.y(), inside.as_ref(), &paint, unmoved, None);
        }
    }
    Some(())
}

fn rectangle(area: Area) -> Option<Rect> {
    let [x, y, width, height] = area.map(|length| length as f32);
    Rect::from_xywh(x, y, width, height)
}

fn ink(colour: &str) -> Option<Paint<'static>> {
    let ([red, green, blue], mut paint) = (colour::parse(colour)?, Paint::default());
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    Some(paint)
}

pub(crate) fn path(data: &str) -> Option<Path> {
    let mut path = PathBuilder::new();
    // As far as it is valid, which is what a viewer shows of the SVG.
    for segment in SimplifyingPathParser::from(data).map_while(Result::ok) {
        match segment {
            SimplePathSegment::MoveTo { x, y } => path.move_to(x as f32, y as f32),
            SimplePathSegment::LineTo { x, y } => path.line_to(x as f32, y as f32),
            SimplePathSegment::Quadratic { x1, y1, x, y } => {
                path.quad_to(x1 as f32, y1 as f32, x as f32, y as f32)
            }
            SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                path.cubic_to(x1 as f32, y1 as f32, x2 as f32, y2 as f32, x as f32, y as f32)
            }
            SimplePathSegment::ClosePath => path.close(),
        }
    }
    path.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_lie_in_order_and_a_clipped_one_ends_at_its_area() {
        let line = Mark::Path { data: "M-9 1H99".into(), stroke: "#00f", pen: Pen::plain(2.0) };
        let image = Mark::Pixels {
            area: [0.0, 0.0, 4.0, 4.0],
            columns: 2,
            rgb: vec![255, 0, 0, 0, 255, 0],
        };
        let mut page = Pixmap::new(16, 16).unwrap();
        let clipped = Mark::Clipped { area: [2.0, 2.0, 4.0, 4.0], marks: vec![image, line] };
        paint(&mut page, &clipped, Transform::from_scale(2.0, 2.0)).unwrap();
        let row = |y| -> String {
            let letter = |x| match page.pixel(x, y).map(|at| [at.red(), at.green(), at.blue()]) {
                Some([255, 0, 0]) => 'r',
                Some([0, 255, 0]) => 'g',
                Some([0, 0, 255]) => 'b',
                _ => '.',
            };
            (0..16).map(letter).collect()
        };
        assert_eq!(
            [row(3), row(5), row(10)],
            ["................", "....bbbbbbbb....", "....rrrrgggg...."]
        );
    }
}
