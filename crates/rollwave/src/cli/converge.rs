//! The command for a grid study.

use clap::Args;
use rollwave_case::limits;
use rollwave_core::Result;
use rollwave_core::words::{about, digits};
use rollwave_plot::columns::columns;
use rollwave_plot::row;
use serde_json::json;

use super::shared::{Answer, CaseArgs, count, warn};
use super::supervisor::Supervisor;
use crate::batch::{self, QuantityConvergence};

/// Refine the grid, and give the order, the extrapolated value and the grid convergence index of any quantity
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave converge case.json --quantity measured.growth_rate
  rollwave converge line.json --quantity final.pressure_drop --quantity surge.surge_volume --cells 100,200,400,800")]
pub(super) struct Converge {
    #[command(flatten)]
    case: CaseArgs,
    /// A path as in a validation file, such as final.holdup_max. Repeatable
    #[arg(long = "quantity", value_name = "PATH", required = true, value_delimiter = ',')]
    quantities: Vec<String>,
    /// The cells of three grids or more [default: the case's, twice and four times as many]
    #[arg(long, value_name = "N,N,N", value_delimiter = ',', value_parser = count(2..=limits::CELLS))]
    cells: Vec<u64>,
}

impl Converge {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, supervisor) = (self.case.read()?, Supervisor::new()?);
        let cells: Vec<usize> = self.cells.iter().map(|cells| *cells as usize).collect();
        let found =
            batch::converge(&case, &self.quantities, &cells, &supervisor.cancel, &|share| {
                supervisor.show(share)
            });
        supervisor.finish();
        let found = found?;
        warn(&found.warnings);
        let line = |name: String, cell: &dyn Fn(&QuantityConvergence) -> Option<String>| {
            [name]
                .into_iter()
                .chain(found.quantities.iter().map(|one| cell(one).unwrap_or("none".into())))
                .collect::<Vec<_>>()
        };
        let mut rows = vec![line(String::new(), &|one| Some(one.quantity.clone()))];
        rows.extend((0..).zip(&found.cells).map(|(at, cells): (usize, _)| {
            line(format!("{cells} cells"), &|one| Some(digits(one.values[at], 7)))
        }));
        rows.extend([
            line("extrapolated".into(), &|one| one.extrapolated.map(|value| digits(value, 7))),
            line("observed order".into(), &|one| one.order.map(|order| digits(order, 3))),
            line("convergence index".into(), &|one| {
                one.gci.map(|gci| format!("{} %", about(100.0 * gci)))
            }),
            line("asymptotic".into(), &|one| {
                Some(if one.asymptotic { "yes" } else { "no" }.into())
            }),
            row!["formal order", found.formal_order],
        ]);
        Ok(Answer::new(columns(&rows, 1..usize::MAX), json!(found)))
    }
}
