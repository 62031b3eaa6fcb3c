//! Lays a figure out: its axes, series, colour bar and legend.

use crate::axis::{Axis, Fitted, Tick};
use crate::colour;
use crate::drawing::{Anchor, Area, Drawing, Label, Mark, Pen, WIDTH};
use crate::figure::{Dash, Figure, Image, Scale, Series};

const TOP: f64 = 34.0;
const PLOT_HEIGHT: f64 = 300.0;
const LEGEND_TOP: f64 = TOP + PLOT_HEIGHT + 66.0;
const LEGEND_ROW: f64 = 18.0;
/// The sizes of the names of the axes and of the title.
const NAME_SIZE: f32 = 13.0;
const TITLE_SIZE: f32 = 14.0;
const BAND: &str = "#e8e8e8";

/// The mean width of a character of the 12-pixel font.
const CHARACTER: f64 = 7.0;

const RULE: Pen = Pen::plain(1.0);

struct Canvas {
    marks: Vec<Mark>,
    left: f64,
    width: f64,
    x: Fitted,
    y: Fitted,
}

fn label_width(ticks: &[Tick]) -> f64 {
    let lengths = ticks.iter().filter_map(|(_, label)| Some(label.as_ref()?.chars().count()));
    (CHARACTER + 0.5) * lengths.max().unwrap_or(0) as f64
}

pub(crate) fn draw(figure: &Figure) -> Drawing {
    let along = |axis: usize| {
        let points = figure.series.iter().flat_map(|series| &series.points);
        points.filter(|[x, y]| (x + y).is_finite()).map(move |point| point[axis])
    };
    // A marker on the edge would be cut in half.
    let has_markers =
        figure.image.is_none() && figure.series.iter().any(|series| series.dash == Dash::Markers);
    let (x, y) = (
        figure.x.fit(along(0), if has_markers { 0.02 } else { 0.0 }),
        figure.y.fit(along(1), 0.05),
    );
    let bar = figure.image.as_ref().and_then(|image| match &image.scale {
        Scale::Quantity(label) => {
            Some((label, Axis::default().fit(image.values.iter().copied(), 0.0)))
        }
        Scale::Regions(_) => None,
    });
    let left = 36.0 + label_width(&y.ticks());
    let right = bar.map_or(24.0, |(_, scale)| 62.0 + label_width(&scale.ticks()));
    let mut canvas = Canvas { marks: Vec::new(), left, width: WIDTH - left - right, x, y };

    if let Some(image) = &figure.image {
        canvas.image(image, bar.map(|(_, scale)| scale));
    }
    if let Some((_, range)) = &figure.band {
        let [from, to] = range.map(|end| x.place(end).clamp(0.0, 1.0) * canvas.width);
        canvas.rectangle([from, 0.0, (to - from).max(1.0), PLOT_HEIGHT], BAND, "none");
    }
    if figure.image.is_none() {
        canvas.grid();
    }
    figure.series.iter().for_each(|series| canvas.series(series));
    let area = [left, TOP, canvas.width, PLOT_HEIGHT];
    canvas.marks = vec![Mark::Clipped { area, marks: canvas.marks }];

    canvas.frame(figure);
    if let Some((label, scale)) = bar {
        canvas.colour_bar(label, scale);
    }
    let height = canvas.legend(figure);
    Drawing { marks: canvas.marks, height }
}

impl Canvas {
    fn label(&mut self, label: Label) {
        self.marks.push(Mark::Label(label));
    }

    fn text(&mut self, place: [f64; 2], anchor: Anchor, text: &str) {
        self.label(Label::new(text, place, anchor));
    }

    fn upright(&mut self, x: f64, text: &str) {
        let label = Label::new(text, [-TOP - PLOT_HEIGHT / 2.0, x], Anchor::Middle);
        self.label(Label { size: NAME_SIZE, is_upright: true, ..label });
    }

    fn rectangle(&mut self, area: Area, fill: &str, stroke: &'static str) {
        self.marks.push(Mark::Rectangle { area, fill: fill.to_owned(), stroke });
    }

    fn path(&mut self, data: String, stroke: &'static str, pen: Pen) {
        self.marks.push(Mark::Path { data, stroke, pen });
    }

    fn pixels(&mut self, area: Area, columns: usize, rgb: Vec<u8>) {
        self.marks.push(Mark::Pixels { area, columns, rgb });
    }

    fn image(&mut self, image: &Image, scale: Option<Fitted>) {
        let paint = |value: &f64| {
            scale.map_or_else(
                || colour::tint(*value as usize),
                |scale| colour::ramp(scale.place(*value)),
            )
        };
        let pixels: Vec<u8> =
            image.values.chunks(image.columns.max(1)).rev().flatten().flat_map(paint).collect();
        self.pixels([0.0, 0.0, self.width, PLOT_HEIGHT], image.columns, pixels);
    }

    fn grid(&mut self) {
        let major = |ticks: Vec<Tick>| {
            ticks.into_iter().filter(|(_, label)| label.is_some()).map(|(place, _)| place)
        };
        let upright = major(self.x.ticks())
            .map(|place| format!("M{:.1} 0V{PLOT_HEIGHT}", place * self.width));
        let level = major(self.y.ticks())
            .map(|place| format!("M0 {:.1}H{}", (1.0 - place) * PLOT_HEIGHT, self.width));
        let data: String = upright.chain(level).collect();
        self.path(data, "#dcdcdc", Pen::plain(0.6));
    }

    fn series(&mut self, series: &Series) {
        // Far outside the picture a point is pulled in, since renderers mishandle huge coordinates.
        let place = |[x, y]: &[f64; 2]| {
            let (x, y) = (self.x.place(*x), 1.0 - self.y.place(*y));
            (x + y)
                .is_finite()
                .then(|| [x.clamp(-1e3, 1e3) * self.width, y.clamp(-1e3, 1e3) * PLOT_HEIGHT])
        };
        let places: Vec<Option<[f64; 2]>> = series.points.iter().map(place).collect();
        if series.dash == Dash::Markers {
            return self.markers(series, places.into_iter().flatten());
        }
        let mut data = String::new();
        for run in places.split(Option::is_none) {
            let run: Vec<[f64; 2]> = run.iter().flatten().copied().collect();
            // Of many points within half a pixel's width, the ends and the extremes draw the same.
            let columns = run.chunk_by(|a, b| (2.0 * a[0]).floor() == (2.0 * b[0]).floor());
            let thinned = columns.flat_map(|column| {
                let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
                let extremes =
                    [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
                let mut kept: Vec<usize> =
                    extremes.into_iter().flatten().chain([0, column.len() - 1]).collect();
                kept.sort_unstable();
                kept.dedup();
                kept.into_iter().map(|index| column[index])
            });
            data.extend(thinned.enumerate().map(|(index, [x, y])| {
                format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' })
            }));
        }
        self.line(data, series);
    }

    fn line(&mut self, data: String, series: &Series) {
        let dashes = match series.dash {
            Dash::Dashed => Some([7.0, 4.0]),
            Dash::Dotted => Some([1.6, 3.0]),
            _ => None,
        };
        self.path(data, colour::line(series.colour), Pen { width: 1.6, dashes, is_round: true });
    }

    fn markers(&mut self, series: &Series, places: impl Iterator<Item = [f64; 2]>) {
        const SHAPES: [&str; 5] = [
            "m-3-3l6 6m0-6l-6 6",
            "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
            "m0-3.6l3.3 6h-6.6z",
            "m-2.7-2.7h5.4v5.4h-5.4z",
            "m0-3.6l3.6 3.6l-3.6 3.6l-3.6-3.6z",
        ];
        let shape = SHAPES[series.colour % SHAPES.len()];
        let data: String = places.map(|[x, y]| format!("M{x:.1} {y:.1}{shape}")).collect();
        self.path(data, colour::line(series.colour), Pen::plain(1.1));
    }

    fn frame(&mut self, figure: &Figure) {
        let (left, bottom) = (self.left, TOP + PLOT_HEIGHT);
        self.rectangle([left, TOP, self.width, PLOT_HEIGHT], "none", "#000");
        let length = |label: &Option<String>| if label.is_some() { 5 } else { 3 };
        let mut marks = String::new();
        for (place, label) in self.x.ticks() {
            let x = left + place * self.width;
            marks += &format!("M{x:.1} {bottom}v{}", length(&label));
            label
                .into_iter()
                .for_each(|label| self.text([x, bottom + 19.0], Anchor::Middle, &label));
        }
        for (place, label) in self.y.ticks() {
            let y = bottom - place * PLOT_HEIGHT;
            marks += &format!("M{left} {y:.1}h-{}", length(&label));
            label
                .into_iter()
                .for_each(|label| self.text([left - 8.0, y + 4.0], Anchor::End, &label));
        }
        self.path(marks, "#000", RULE);
        let name =
            Label::new(&figure.x.label, [left + self.width / 2.0, bottom + 40.0], Anchor::Middle);
        self.label(Label { size: NAME_SIZE, ..name });
        self.upright(17.0, &figure.y.label);
        let title = Label::new(&figure.title, [left, TOP - 12.0], Anchor::Start);
        self.label(Label { size: TITLE_SIZE, ..title });
    }

    fn colour_bar(&mut self, label: &str, scale: Fitted) {
        let area = [self.left + self.width + 14.0, TOP, 14.0, PLOT_HEIGHT];
        let pixels: Vec<u8> =
            (0..128).rev().flat_map(|step| colour::ramp(f64::from(step) / 127.0)).collect();
        self.pixels(area, 1, pixels);
        self.rectangle(area, "none", "#000");
        for (place, label) in scale.ticks() {
            let (x, y) = (area[0] + area[2], TOP + (1.0 - place) * PLOT_HEIGHT);
            self.path(format!("M{x} {y:.1}h4"), "#000", RULE);
            self.text([x + 7.0, y + 4.0], Anchor::Start, &label.unwrap_or_default());
        }
        self.upright(WIDTH - 8.0, label);
    }

    /// Under the axes, where it hides nothing. Returns the height of the whole figure.
    fn legend(&mut self, figure: &Figure) -> f64 {
        let (left, mut place) = (self.left, [self.left, LEGEND_TOP]);
        let mut entry = |canvas: &mut Self, label: &str| {
            let width = 44.0 + CHARACTER * 0.92 * label.chars().count() as f64;
            if place[0] > left && place[0] + width > WIDTH {
                place = [left, place[1] + LEGEND_ROW];
            }
            canvas.text([place[0] + 31.0, place[1]], Anchor::Start, label);
            place[0] += width;
            [place[0] - width, place[1] - 4.0]
        };
        for series in figure.series.iter().filter(|series| !series.label.is_empty()) {
            let [x, y] = entry(self, &series.label);
            match series.dash {
                Dash::Markers => self.markers(series, [[x + 13.0, y]].into_iter()),
                _ => self.line(format!("M{x:.1} {y:.1}h26"), series),
            }
        }
        let mut areas: Vec<(&str, String)> =
            figure.band.iter().map(|(label, _)| (&**label, BAND.to_owned())).collect();
        if let Some(Image { scale: Scale::Regions(names), values, .. }) = &figure.image {
            let shown =
                names.iter().enumerate().filter(|(index, _)| values.contains(&(*index as f64)));
            areas.extend(shown.map(|(index, name)| {
                let [r, g, b] = colour::tint(index);
                (&**name, format!("#{r:02x}{g:02x}{b:02x}"))
            }));
        }
        for (label, fill) in areas {
            let [x, y] = entry(self, label);
            self.rectangle([x + 4.0, y - 5.5, 20.0, 11.0], &fill, "#999");
        }
        place[1] + if place[0] > left { 12.0 } else { -14.0 }
    }
}
