//! The formats in which a figure is saved.

use rollwave_names::named;

use crate::figure::Figure;
use crate::{pdf, raster, svg};

/// PNG pixels per SVG pixel, which gives 300 dots per inch at a width of 10 cm.
const ZOOM: f32 = 2.0;

named! {
    /// A format for figures, named as its files end.
    #[non_exhaustive]
    pub enum Format {
        /// Lines and text, for a page or an editor.
        Svg = "svg",
        /// Pixels.
        Png = "png",
        /// Lines, for a paper. Its letters are outlines, so it needs no fonts.
        Pdf = "pdf",
    }
}

/// Figures side by side, as the bytes of a file.
pub fn encode(figures: &[Figure], format: Format) -> Result<Vec<u8>, String> {
    match format {
        Format::Svg => Ok(svg::to_svg(figures).into_bytes()),
        Format::Png => raster::to_png(figures, ZOOM),
        Format::Pdf => Ok(pdf::to_pdf(figures)),
    }
}
