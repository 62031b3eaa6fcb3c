//! The readings on equipment.

use super::port::Buffer;
use super::{Meter, Plant};
use crate::components::{Gauge, Measure, Part};
use crate::donor_cell::equations::Equations;
use crate::donor_cell::row::Stencil;

impl Plant {
    fn passage(&self, face: isize) -> Option<&(Meter, [f64; 2])> {
        Some(&self.memory.passages[self.faces.binary_search(&face).ok()?])
    }

    /// The pressures at the inlet and at the outlet. Each is on the outer side of any valve there.
    pub(in crate::donor_cell) fn end_pressures(
        &self,
        equations: &Equations,
        outlet: Option<f64>,
    ) -> [f64; 2] {
        let (cells, pressure) = (equations.pipe.cells, &equations.state.pressure);
        let extrapolated = |cell: isize, inner: isize| match self.passage(cell.max(inner)) {
            Some(_) => pressure.at(cell),
            None => 1.5 * pressure.at(cell) - 0.5 * pressure.at(inner),
        };
        [
            self.passage(0).map_or_else(|| extrapolated(0, 1), |(_, [before, _])| *before),
            outlet.unwrap_or_else(|| extrapolated(cells - 1, cells - 2)),
        ]
    }

    /// At `time`, when an open outlet has the pressure `outlet`.
    pub(in crate::donor_cell) fn gauges(
        &self,
        equations: &Equations,
        time: f64,
        outlet: Option<f64>,
    ) -> Vec<Gauge> {
        let (pipe, memory, mut gauges) = (&equations.pipe, &self.memory, Vec::new());
        let mut read = |part: Part, levels: &[(Measure, f64)], meter: Option<&Meter>| {
            gauges.extend(levels.iter().map(|&(measure, value)| Gauge {
                part,
                measure,
                value,
                total: None,
            }));
            gauges.extend(meter.into_iter().flat_map(|meter| {
                [0, 1].map(|k| Gauge {
                    part,
                    measure: Measure::Rate(k),
                    value: meter.rates[k],
                    total: Some(meter.totals[k][0]),
                })
            }));
        };
        let (equipment, pressure) =
            (&pipe.problem.equipment, |x: f64| equations.state.pressure.at(pipe.cell_at(x)));
        let ends =
            [Part::Inlet, Part::Outlet].into_iter().zip(self.end_pressures(equations, outlet));
        for ((part, pressure), meter) in ends.zip(&memory.ends) {
            read(part, &[(Measure::Pressure, pressure)], pipe.is_open().then_some(meter));
        }
        if equipment.gas_buffer.is_some() {
            let (density, exponent) =
                (memory.buffered / Buffer::capacity(pipe), pipe.model().gas.polytropic_exponent);
            let pressure = (density.powf(exponent) - 1.0) / (exponent * pipe.compressibility[1]);
            read(Part::GasBuffer, &[(Measure::Pressure, pressure)], None);
        }
        let openings = self.valve_openings(equations, time, |table| table.at(time));
        let passages = pipe.valve_faces.iter().filter_map(|face| self.passage(*face));
        for (index, (opening, (meter, [before, after]))) in
            openings.into_iter().zip(passages).enumerate()
        {
            let levels = [
                (Measure::Opening, opening),
                (Measure::UpstreamPressure, *before),
                (Measure::DownstreamPressure, *after),
            ];
            read(Part::Valve(index), &levels, Some(meter));
        }
        for (index, (source, meter)) in equipment.sources.iter().zip(&memory.sources).enumerate() {
            read(
                Part::Source(index),
                &[(Measure::Pressure, pressure(source.position))],
                Some(meter),
            );
        }
        for (index, (leak, meter)) in equipment.leaks.iter().zip(&memory.leaks).enumerate() {
            let levels = [
                (Measure::Opening, leak.opening.at(time)),
                (Measure::Pressure, pressure(leak.position)),
            ];
            read(Part::Leak(index), &levels, Some(meter));
        }
        for (index, controller) in equipment.controllers.iter().enumerate() {
            let levels = [
                (Measure::Pressure, equations.controlled_pressure(controller)),
                (Measure::SetPoint, controller.set_point.at(time)),
            ];
            read(Part::Controller(index), &levels, None);
        }
        gauges
    }
}
