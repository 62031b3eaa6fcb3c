//! A film as a GIF.

use gif::{DisposalMethod, Encoder, Frame, Repeat};
use rollwave_core::{Error, Field, Result, RunData};
use tiny_skia::{Color, Pixmap, Transform};

use super::Film;
use super::stage::{SIZE, Stage};
use crate::raster::paint_all;

/// The fewest pictures, and about the most.
const PICTURES: [usize; 2] = [100, 400];

/// How long a picture is shown, and the last, in hundredths of a second.
const DELAYS: [u16; 2] = [5, 150];

/// The palette has six steps of each primary, then sixteen greys, and then the colour that leaves a pixel as it was.
const GREYS: u8 = 216;
const UNCHANGED: u8 = GREYS + 16;

fn palette() -> Vec<u8> {
    let cube =
        (0..GREYS).flat_map(|index| [index / 36, index / 6 % 6, index % 6].map(|step| 51 * step));
    cube.chain((0..16).flat_map(|step| [17 * step; 3])).chain([0; 3]).collect()
}

fn index([red, green, blue, _]: [u8; 4]) -> u8 {
    let nearest = |value: u8, step: u16| ((u16::from(value) + step / 2) / step) as u8;
    match red == green && green == blue {
        true => GREYS + nearest(red, 17),
        false => 36 * nearest(red, 51) + 6 * nearest(green, 51) + nearest(blue, 51),
    }
}

/// A GIF of the snapshots between two times, and what to know about those.
pub fn animation(run: &dyn RunData, span: [Option<f64>; 2]) -> Result<(Vec<u8>, Option<String>)> {
    let mut film = Film::within(run, span, PICTURES[1])?;
    let skipped = (film.times.len() - 1).saturating_sub(PICTURES[1] / film.between());
    if skipped > 0 {
        film = Film {
            is_cut: true,
            ..Film::within(run, [Some(film.times[skipped]), span[1]], PICTURES[1])?
        };
    }
    let (levels, camera, gaps) =
        (film.frames(run, Field::Level)?, film.camera(true), film.times.len() - 1);
    if gaps == 0 {
        return Err(Error::Input("an animation needs two snapshots or more".into()));
    }
    let (stage, between) =
        (Stage::new(run, &film, &levels), film.between().max(PICTURES[0].div_ceil(gaps)));
    let (last, failed) =
        (gaps * between, |error: gif::EncodingError| Error::Output(error.to_string()));

    let [width, height] = SIZE.map(|side| side as u16);
    let blank = || Pixmap::new(width.into(), height.into()).expect("the stage has a size");
    let (mut back, mut front, unmoved) = (blank(), blank(), Transform::identity());
    back.fill(Color::WHITE);
    paint_all(&mut back, &stage.back, unmoved);
    paint_all(&mut front, &stage.front, unmoved);
    let inked: Vec<(usize, [u8; 4])> = front
        .data()
        .as_chunks()
        .0
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, ink)| ink[3] > 0)
        .collect();

    let mut encoder = Encoder::new(Vec::new(), width, height, &palette()).map_err(failed)?;
    encoder.set_repeat(Repeat::Infinite).map_err(failed)?;
    let mut shown = vec![UNCHANGED; back.pixels().len()];
    for number in 0..=last {
        let (mut page, position) = (back.clone(), number as f64 / between as f64);
        paint_all(
            &mut page,
            &stage.actors(&film.picture(&levels, &camera, position), film.time(position)),
            unmoved,
        );
        let pixels = page.data_mut().as_chunks_mut::<4>().0;
        // What is in front is black.
        for (at, ink) in &inked {
            pixels[*at] = pixels[*at]
                .map(|value| (u16::from(value) * u16::from(u8::MAX - ink[3]) / 255) as u8);
        }
        let change = |(pixel, shown): (&[u8; 4], &mut u8)| {
            let new = index(*pixel);
            if std::mem::replace(shown, new) == new { UNCHANGED } else { new }
        };
        let changes: Vec<u8> = pixels.iter().zip(&mut shown).map(change).collect();
        let mut frame = Frame::from_indexed_pixels(width, height, changes, Some(UNCHANGED));
        (frame.delay, frame.dispose) = (DELAYS[usize::from(number == last)], DisposalMethod::Keep);
        encoder.write_frame(&frame).map_err(failed)?;
    }
    Ok((encoder.into_inner().map_err(|error| Error::Output(error.to_string()))?, film.notice()))
}
