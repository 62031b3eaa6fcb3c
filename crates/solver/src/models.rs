//! The sets of equations, and which a problem calls for.

mod collocated;
mod compressible;
mod pointwise;
mod staggered;

use rollwave_names::Scheme;

use crate::equations::Equations;
use crate::problem::Problem;
use collocated::Collocated;
use collocated::central::{Central, LaxFriedrichs, LocalLaxFriedrichs};
use collocated::roe::Roe;
use compressible::Compressible;
use staggered::Staggered;

pub(crate) fn equations(problem: &Problem) -> Box<dyn Equations> {
    let model = &problem.model;
    match problem.scheme {
        Scheme::Roe => Box::new(Collocated::new(model, &Roe)),
        Scheme::LocalLaxFriedrichs => Box::new(Collocated::new(model, &LocalLaxFriedrichs)),
        Scheme::LaxFriedrichs => Box::new(Collocated::new(model, &LaxFriedrichs)),
        Scheme::Central => Box::new(Collocated::new(model, &Central)),
        Scheme::StaggeredUpwind if model.is_compressible() => Box::new(Compressible::new(model)),
        Scheme::StaggeredUpwind => Box::new(Staggered),
        Scheme::DonorCell => unreachable!("it has a step of its own, and no right-hand side"),
    }
}
