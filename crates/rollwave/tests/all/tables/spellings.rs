//! Seeded tables, each spelled at random, give the points of the clean one.

use fastrand::Rng;

use super::*;

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// `columns`, each under its header, in a random order and dialect.
fn saved(rng: &mut Rng, mut columns: Vec<Vec<String>>) -> String {
    rng.shuffle(&mut columns);
    let (separator, quote) = (pick(rng, &[",", ";", "\t", " | "]), pick(rng, &["", "\""]));
    let row = |at: usize| {
        let cells = columns.iter().map(|column| format!("{quote}{}{quote}", column[at]));
        cells.collect::<Vec<_>>().join(separator)
    };
    let rows: Vec<String> = (0..columns[0].len()).map(row).collect();
    pick(rng, &["", "Exported report\n\n", "# site 4\n"]).to_owned()
        + &rows.join(pick(rng, &["\n", "\r\n"]))
}

fn column(header: &str, cells: impl IntoIterator<Item = String>, total: &str) -> Vec<String> {
    [header.to_owned()].into_iter().chain(cells).chain([total.to_owned()]).collect()
}

#[test]
fn a_log_spelled_another_way_gives_the_same_points() {
    for seed in 0..trials(300) {
        let rng = &mut Rng::with_seed(seed.into());
        // Minutes from 27 February of a leap year, and litres a second.
        let mut rows = vec![(rng.u32(..1440), rng.u32(1..500))];
        for _ in 0..rng.usize(1..12) {
            rows.push((rows[rows.len() - 1].0 + rng.u32(1..1000), rng.u32(1..500)));
        }
        let first = rows[0].0;
        let (date_form, clock_form) = (rng.usize(..4), rng.usize(..4));
        let date = |time: u32| {
            let day = 27 + time / 1440;
            let (month, name, day) = if day > 29 { (3, "Mar", day - 29) } else { (2, "Feb", day) };
            match date_form {
                0 => format!("2024-{month:02}-{day:02}"),
                1 => format!("{day} {name} 2024"),
                2 => format!("{day:02}.{month:02}.2024"),
                _ => format!("{day:02}-{name}-24"),
            }
        };
        let clock = |time: u32| {
            let (hour, minute) = (time / 60 % 24, time % 60);
            match clock_form {
                0 => format!("{hour:02}:{minute:02}:00"),
                1 => format!("{hour}:{minute:02}"),
                2 => format!("{hour:02}:{minute:02}:00+0100"),
                _ => format!(
                    "{}:{minute:02} {}",
                    (hour + 11) % 12 + 1,
                    ["AM", "PM"][hour as usize / 12]
                ),
            }
        };
        let times = |header: &str, write: &dyn Fn(u32) -> String| {
            column(header, rows.iter().map(|row| write(row.0)), "")
        };
        let mut columns = match rng.usize(..4) {
            0 => vec![times("Date", &date), times("Time", &clock)],
            1 => vec![times(pick(rng, &["Timestamp", "Logged at"]), &|time| {
                date(time) + " " + &clock(time)
            })],
            2 => vec![times("Time (min)", &|time| (time - first).to_string())],
            _ => vec![times("t", &|time| {
                let time = time - first;
                format!("{}d{}h{}min", time / 1440, time / 60 % 24, time % 60)
            })],
        };
        let (header, scale) =
            pick(rng, &[("Flow (L/s)", 1), ("Q_lpm", 60), ("inflow [L/h]", 3600)]);
        let rates = || rows.iter().map(|row| row.1 * scale);
        let label = pick(rng, &["", "Total", "Average"]);
        let total = if label.is_empty() { String::new() } else { rates().sum::<u32>().to_string() };
        columns.push(column(header, rates().map(|rate| rate.to_string()), &total));
        columns.push(column("Quality", rows.iter().map(|_| "good".into()), label));
        let points: Points =
            rows.iter().map(|row| [60 * (row.0 - first), row.1].map(f64::from)).collect();
        reads(
            VOLUME,
            &saved(rng, columns),
            &points,
            if label.is_empty() { "" } else { "left out" },
        );
    }
}

#[test]
fn a_survey_spelled_another_way_gives_the_same_points() {
    for seed in 0..trials(300) {
        let rng = &mut Rng::with_seed(seed.into());
        let mut points = vec![[0.0, -f64::from(rng.u32(1..50))]];
        for _ in 0..rng.usize(2..12) {
            let along = points[points.len() - 1][0] + f64::from(rng.u32(50..3000));
            points.push([along, -f64::from(rng.u32(1..50))]);
        }
        type Form = (&'static str, fn(f64) -> String);
        let distances: [Form; 4] = [
            ("Distance", |x| x.to_string()),
            ("MD (cm)", |x| (100.0 * x).to_string()),
            ("KP", |x| format!("{:.4}", x / 1000.0)),
            ("Station", |x| format!("{}+{:03}", (x / 1000.0).floor(), x % 1000.0)),
        ];
        let heights: [Form; 3] = [
            ("Elevation", |z| z.to_string()),
            ("z_mm", |z| (1000.0 * z).to_string()),
            ("Depth (m)", |z| (-z).to_string()),
        ];
        let (forms, label) =
            ([pick(rng, &distances), pick(rng, &heights)], pick(rng, &["", "Total"]));
        let written = |(at, (header, write)): (usize, Form)| {
            let values = || points.iter().map(|point| point[at]);
            let total = if label.is_empty() { String::new() } else { write(values().sum()) };
            column(header, values().map(write), &total)
        };
        let mut columns: Vec<_> = forms.into_iter().enumerate().map(written).collect();
        columns.push(column("Remark", points.iter().map(|_| "weld".into()), label));
        let warning = match (label, forms[1].0) {
            ("Total", _) => "left out",
            (_, "Depth (m)") => "positive downward",
            _ => "",
        };
        reads(SURVEY, &saved(rng, columns), &points, warning);
    }
}
