//! The sets of equations, and which a problem calls for.

mod collocated;
mod compressible;
mod pointwise;
mod staggered;

use std::sync::Arc;

use rollwave_names::Scheme;

use crate::equations::Equations;
use crate::problem::Problem;
use collocated::central::{Central, LaxFriedrichs, LocalLaxFriedrichs};
use collocated::hll::Hll;
use collocated::own::Own;
use collocated::roe::Roe;
use collocated::two_step::TwoStep;
use collocated::{Collocated, Method};
use compressible::Compressible;
use staggered::Staggered;

pub(crate) fn equations(problem: &Problem) -> Box<dyn Equations> {
    let model = &problem.model;
    let method = match problem.scheme {
        Scheme::Roe => Method::Flux(Arc::new(Roe)),
        Scheme::Hll => Method::Flux(Arc::new(Hll)),
        Scheme::LocalLaxFriedrichs => Method::Flux(Arc::new(LocalLaxFriedrichs)),
        Scheme::LaxFriedrichs => Method::Flux(Arc::new(LaxFriedrichs)),
        Scheme::Central => Method::Flux(Arc::new(Central)),
        Scheme::Custom => Method::Flux(Arc::new(Own::new(problem))),
        Scheme::Force => Method::TwoStep(TwoStep::Force),
        Scheme::LaxWendroff => Method::TwoStep(TwoStep::LaxWendroff),
        Scheme::MacCormack => {
            Method::TwoStep(TwoStep::MacCormack { is_forward: problem.reference.direction() > 0.0 })
        }
        Scheme::StaggeredUpwind if model.is_compressible() => {
            return Box::new(Compressible::new(model));
        }
        Scheme::StaggeredUpwind => return Box::new(Staggered),
        Scheme::DonorCell => unreachable!("it has a step of its own, and no right-hand side"),
    };
    Box::new(Collocated::new(model, method))
}
