//! Colours that stay distinct for colour-blind readers, and in grey.

/// Okabe and Ito's palette, with black first for the exact answer.
const PALETTE: [&str; 8] =
    ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"];

/// Pale tints of it, for regions under lines.
const TINTS: [[u8; 3]; 5] =
    [[214, 234, 248], [253, 226, 184], [226, 226, 226], [255, 255, 255], [205, 235, 222]];

/// Even steps along the viridis map of van der Walt and Smith.
const VIRIDIS: [[f64; 3]; 9] = [
    [68.0, 1.0, 84.0],
    [71.0, 45.0, 123.0],
    [59.0, 82.0, 139.0],
    [44.0, 114.0, 142.0],
    [33.0, 145.0, 140.0],
    [40.0, 174.0, 128.0],
    [94.0, 201.0, 98.0],
    [173.0, 220.0, 48.0],
    [253.0, 231.0, 37.0],
];

pub(crate) fn line(index: usize) -> &'static str {
    PALETTE[if index == 0 { 0 } else { 1 + (index - 1) % (PALETTE.len() - 1) }]
}

/// The RGB of a colour that is written as in SVG; `None` for `none`.
pub(crate) fn parse(colour: &str) -> Option<[u8; 3]> {
    (colour != "none").then(|| {
        let svgtypes::Color { red, green, blue, .. } =
            colour.parse().expect("the colours are our own");
        [red, green, blue]
    })
}

pub(crate) fn tint(index: usize) -> [u8; 3] {
    TINTS[index % TINTS.len()]
}

/// The colour at `share`, from 0 to 1.
pub(crate) fn ramp(share: f64) -> [u8; 3] {
    let place = share.clamp(0.0, 1.0) * 8.0;
    let low = (place as usize).min(7);
    std::array::from_fn(|c| {
        (VIRIDIS[low][c] + (VIRIDIS[low + 1][c] - VIRIDIS[low][c]) * (place - low as f64)).round()
            as u8
    })
}

/// Encodes rows of RGB pixels.
pub(crate) fn png(width: usize, pixels: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, width as u32, (pixels.len() / (3 * width.max(1))) as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(pixels))
        .map_err(|error| error.to_string())?;
    Ok(bytes)
}
