//! Figures as PDF.

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, TextStr};
use tiny_skia::{Path, PathSegment, Point};

use crate::drawing::{Area, Mark, Pen, WIDTH, extent};
use crate::figure::Figure;
use crate::{colour, layout, letters, raster};

/// Points per pixel, as in CSS.
const POINTS: f32 = 0.75;
const COMPRESSION: u8 = 6;

/// A page as it is drawn: in pixels from its top left, like a drawing.
struct Sheet<'a> {
    content: Content,
    /// The columns and the RGB values of each image.
    images: Vec<(usize, &'a [u8])>,
}

fn shares(colour: &str) -> Option<[f32; 3]> {
    Some(colour::parse(colour)?.map(|channel| f32::from(channel) / 255.0))
}

fn image_name(index: usize) -> String {
    format!("I{index}")
}

impl<'a> Sheet<'a> {
    fn rectangle(&mut self, area: Area) -> &mut Content {
        let [x, y, width, height] = area.map(|length| length as f32);
        self.content.rect(x, y, width, height)
    }

    fn path(&mut self, path: &Path) -> &mut Content {
        let mut pen = Point::zero();
        for segment in path.segments() {
            let [a, b, to] = match segment {
                PathSegment::MoveTo(to) | PathSegment::LineTo(to) => [to; 3],
                PathSegment::Close => [pen; 3],
                PathSegment::CubicTo(a, b, to) => [a, b, to],
                PathSegment::QuadTo(control, to) => {
                    let inner = |end: Point| {
                        Point::from_xy(
                            (end.x + 2.0 * control.x) / 3.0,
                            (end.y + 2.0 * control.y) / 3.0,
                        )
                    };
                    [inner(pen), inner(to), to]
                }
            };
            match segment {
                PathSegment::MoveTo(_) => self.content.move_to(to.x, to.y),
                PathSegment::LineTo(_) => self.content.line_to(to.x, to.y),
                PathSegment::Close => self.content.close_path(),
                _ => self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
            };
            pen = to;
        }
        &mut self.content
    }

    fn all(&mut self, marks: &'a [Mark]) {
        for mark in marks {
            self.content.save_state();
            self.mark(mark);
            self.content.restore_state();
        }
    }

    /// `None` if the mark is empty.
    fn mark(&mut self, mark: &'a Mark) -> Option<()> {
        match mark {
            Mark::Rectangle { area, fill, stroke } => {
                if let Some([r, g, b]) = shares(fill) {
                    self.content.set_fill_rgb(r, g, b);
                    self.rectangle(*area).fill_nonzero();
                }
                let [r, g, b] = shares(stroke)?;
                self.content.set_stroke_rgb(r, g, b);
                self.rectangle(*area).stroke();
            }
            Mark::Path { data, stroke, pen: Pen { width, dashes, is_round } } => {
                let [r, g, b] = shares(stroke)?;
                let join =
                    if *is_round { LineJoinStyle::RoundJoin } else { LineJoinStyle::MiterJoin };
                self.content.set_stroke_rgb(r, g, b).set_line_width(*width).set_line_join(join);
                self.content.set_dash_pattern(dashes.iter().flatten().copied(), 0.0);
                self.path(&raster::path(data)?).stroke();
            }
            Mark::Shape { data, fill } => {
                let [r, g, b] = shares(fill)?;
                self.content.set_fill_rgb(r, g, b);
                self.path(&raster::path(data)?).fill_nonzero();
            }
            Mark::Label(label) => {
                self.path(&letters::outlines(label)?).fill_nonzero();
            }
            Mark::Pixels { area, columns, rgb } => {
                rgb.first()?;
                // An image fills the unit square, with its first row at the top.
                let [x, y, width, height] = area.map(|length| length as f32);
                self.content.transform([width, 0.0, 0.0, -height, x, y + height]);
                self.content.x_object(Name(image_name(self.images.len()).as_bytes()));
                self.images.push((*columns, rgb));
            }
            Mark::Clipped { area, marks } => {
                self.rectangle(*area).clip_nonzero().end_path();
                self.content.transform([1.0, 0.0, 0.0, 1.0, area[0] as f32, area[1] as f32]);
                self.all(marks);
            }
        }
        Some(())
    }
}

/// Figures side by side, on one page of their own size.
pub(crate) fn to_pdf(figures: &[Figure]) -> Vec<u8> {
    let drawings: Vec<_> = figures.iter().map(layout::draw).collect();
    let [width, height] = extent(&drawings).map(|side| side as f32 * POINTS);
    let mut sheet = Sheet { content: Content::new(), images: Vec::new() };
    sheet.content.transform([POINTS, 0.0, 0.0, -POINTS, 0.0, height]);
    for drawing in &drawings {
        sheet.all(&drawing.marks);
        sheet.content.transform([1.0, 0.0, 0.0, 1.0, WIDTH as f32, 0.0]);
    }

    let (mut pdf, [catalog, tree, page, content, facts]) =
        (Pdf::new(), [1, 2, 3, 4, 5].map(Ref::new));
    let image = |index: usize| Ref::new(6 + index as i32);
    let title = figures.iter().map(|figure| &*figure.title).collect::<Vec<_>>().join("; ");
    pdf.document_info(facts).title(TextStr(&title)).creator(TextStr("rollwave"));
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([page]).count(1);
    let names: Vec<String> = (0..sheet.images.len()).map(image_name).collect();
    let mut entry = pdf.page(page);
    entry.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    entry
        .resources()
        .x_objects()
        .pairs(names.iter().enumerate().map(|(index, name)| (Name(name.as_bytes()), image(index))));
    entry.finish();
    pdf.stream(content, &compress_to_vec_zlib(&sheet.content.finish(), COMPRESSION))
        .filter(Filter::FlateDecode);
    for (index, (columns, rgb)) in sheet.images.into_iter().enumerate() {
        let bytes = compress_to_vec_zlib(rgb, COMPRESSION);
        let mut object = pdf.image_xobject(image(index), &bytes);
        object.filter(Filter::FlateDecode);
        object.width(columns as i32).height((rgb.len() / 3 / columns) as i32).bits_per_component(8);
        object.color_space().device_rgb();
    }
    pdf.finish()
}
