//! A film in a page: a picture, its controls, and the script that moves it.

use base64::prelude::*;
use rollwave_core::{Field, Places, Result, RunData, Stream};
use rollwave_measure::range;
use serde_json::{Value, json};

use super::stage::{ACROSS, PIPE, SIZE, Stage, TRACE};
use super::{Film, Frames};
use crate::page::Page;
use crate::svg::{document, elements};
use crate::units::Unit;

const SCRIPT: &str = include_str!("player.js");

/// Besides the level, the pointer shows these where the run has them.
const SHOWN: [Field; 4] =
    [Field::LiquidVelocity, Field::GasVelocity, Field::Pressure, Field::VelocityVariance];

/// The holdup is found from the level, in a table of so many even steps.
const DEPTHS: u32 = 1000;

/// A film, ready for a page.
pub(crate) struct Player {
    html: String,
    notice: Option<String>,
}

/// Each frame as 16-bit steps from its least value to its greatest.
fn packed(field: Field, frames: &Frames) -> Value {
    let ranges: Vec<[f64; 2]> = frames.values.iter().map(|frame| range(frame)).collect();
    let steps = frames.values.iter().zip(&ranges).flat_map(|(frame, [least, most])| {
        let step = move |value: &f64| {
            (f64::from(u16::MAX) * (value - least) / (most - least)).round() as u16
        };
        frame.iter().map(step).flat_map(u16::to_le_bytes)
    });
    let steps = BASE64_STANDARD.encode(steps.collect::<Vec<u8>>());
    json!({"name": field.name().replace('_', " "), "unit": field.units(), "ranges": ranges, "range": frames.range, "rest": frames.rest, "steps": steps})
}

impl Player {
    pub(crate) fn new(run: &dyn RunData, film: &Film) -> Result<Self> {
        let (levels, places) = (film.frames(run, Field::Level)?, Places::new(run.case()));
        let (stage, camera, end) =
            (Stage::new(run, film, &levels), film.camera(true), (film.times.len() - 1) as f64);
        let mut fields = vec![packed(Field::Level, &levels)];
        for field in SHOWN.into_iter().filter(|field| run.fields(Stream::Snapshots).contains(field))
        {
            fields.push(packed(field, &film.frames(run, field)?));
        }
        let (length, between) = (run.keys().pipe.length, film.between());
        let [clock, distance] = [stage.clock, Unit::of_length(length)]
            .map(|unit| json!({"name": unit.name, "size": unit.size}));
        let holdups: Vec<f64> =
            (0..=DEPTHS).map(|step| places.holdup(f64::from(step) / f64::from(DEPTHS))).collect();
        let data = json!({
            "times": film.times, "shifts": film.shifts, "camera": camera, "between": between, "wraps": film.wraps,
            "length": length, "cells": run.keys().numerics.cells, "clock": clock, "distance": distance,
            "across": ACROSS, "floors": stage.floors, "heights": stage.heights, "zoom": stage.zoom, "trace": stage.trace,
            "holdups": holdups, "fields": fields,
        });
        let [back, actors, front] = [
            &stage.back[..],
            &stage.actors(&film.picture(&levels, &camera, end), film.time(end)),
            &stage.front,
        ]
        .map(elements);
        let cursor = format!(
            r##"<path class="cursor" d="M0 {}V{}" stroke="#d55e00" visibility="hidden"/>"##,
            PIPE[0], TRACE[1]
        );
        let picture = document(
            "The pipe from the side",
            SIZE,
            &format!(r#"{back}<g class="actors">{actors}</g>{front}{cursor}"#),
        );
        let last = end as usize * between;
        let controls = format!(
            r#"<button type="button">Play</button><input type="range" aria-label="time" min="0" max="{last}" value="{last}" autocomplete="off">"#
        );
        // The data hold numbers and our own names alone, so nothing in them can end the script.
        let html = format!(
            "<section class=\"player\">{picture}<div>{controls}</div><output></output><script>\n{SCRIPT}play(document.currentScript.parentNode, {data});</script></section>\n"
        );
        Ok(Self { html, notice: film.notice() })
    }

    pub(crate) fn add_to(&self, page: &mut Page) {
        page.markup(&self.html);
        self.notice.iter().for_each(|notice| page.notice(None, "Snapshots.", notice));
    }
}

/// A page with the player alone, for the snapshots between two times; and what to know about those.
pub fn page(
    run: &dyn RunData,
    title: &str,
    span: [Option<f64>; 2],
) -> Result<(String, Option<String>)> {
    let (player, mut page) =
        (Player::new(run, &Film::within(run, span, super::FRAMES)?)?, Page::new(title));
    player.add_to(&mut page);
    Ok((page.finish(), player.notice))
}
