//! A closure that keeps its answers. The derivatives of each phase's force, and of their difference, ask for the same flows.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Friction, LocalFlow, Stresses};

pub(crate) struct Remembering {
    closure: Arc<dyn Friction>,
    answers: Mutex<Vec<(LocalFlow, Stresses)>>,
}

impl Remembering {
    pub(crate) fn new(closure: Arc<dyn Friction>) -> Self {
        Self { closure, answers: Mutex::default() }
    }
}

impl Friction for Remembering {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        // Nearly all differ in this already.
        let is_same = |known: &LocalFlow| known.gas_velocity == flow.gas_velocity && known == flow;
        let known = answers.iter().find(|(known, _)| is_same(known)).map(|(_, stresses)| *stresses);
        known.unwrap_or_else(|| {
            let stresses = self.closure.stresses(flow);
            answers.push((*flow, stresses));
            stresses
        })
    }
}
