//! Figures as the bytes of a file.

use resvg::{tiny_skia, usvg};

use crate::figure::Figure;
use crate::{colour, label, svg};

/// Figures side by side, as one SVG document.
pub fn to_svg(figures: &[Figure]) -> String {
    svg::document(figures, label::as_text)
}

/// Figures side by side, as a PNG with `zoom` pixels to each of the SVG's.
pub fn to_png(figures: &[Figure], zoom: f32) -> Result<Vec<u8>, String> {
    let document = svg::document(figures, label::as_outlines);
    let tree = usvg::Tree::from_str(&document, &Default::default(), &Default::default())
        .map_err(|error| error.to_string())?;
    let size = tree.size().to_int_size().scale_by(zoom).ok_or("the figure has no size")?;
    let mut pixmap =
        tiny_skia::Pixmap::new(size.width(), size.height()).ok_or("the figure is too large")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
    let pixels: Vec<u8> = pixmap.data().chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
    colour::png(size.width() as usize, &pixels)
}
