//! The state machine that decides what to try next.

/// One run of the backend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Run(Units),
    /// In extended precision.
    Extended(Units),
    /// By the plain method, after runs that used the structure of the program.
    Plain(Units),
    /// In the modal coordinates of a stiff plant.
    Modal(Units),
    /// A search for a point inside the cones. It also shows if there is no point at all, which an objective can hide.
    Interior,
}

impl Step {
    pub fn units(self) -> Option<Units> {
        match self {
            Self::Run(units) | Self::Extended(units) | Self::Plain(units) | Self::Modal(units) => Some(units),
            Self::Interior => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Units {
    /// The user's, with the states balanced; or in modal coordinates, those of the modes. Only for a backend that
    /// eliminates a variable.
    OfDynamics,
    /// The user's, changed just enough to balance the entries that matter.
    Balanced,
    AsWritten,
    /// Those that the coefficients alone determine, however small they are.
    UnitFree,
    /// Those of the last answer.
    OfAnswer,
    /// Those of the best point so far.
    OfBest,
}

/// Where to start, in order. A point that stalls short of the optimum needs digits more often than other units.
const STARTS: [Step; 12] = [
    Step::Modal(Units::OfDynamics),
    Step::Run(Units::OfDynamics),
    Step::Run(Units::Balanced),
    Step::Modal(Units::OfDynamics),
    Step::Plain(Units::Balanced),
    Step::Interior,
    Step::Extended(Units::OfBest),
    Step::Run(Units::AsWritten),
    Step::Run(Units::UnitFree),
    Step::Extended(Units::Balanced),
    Step::Extended(Units::UnitFree),
    Step::Extended(Units::AsWritten),
];

/// A refit is repeated if it leaves at most this share of the distance from an optimum.
const PROGRESS: f64 = 0.1;
/// A false certificate leaves no distance to go by, and shows the size of a huge solution only in part.
const REFITS_WITHOUT_POINT: usize = 2;

/// Each start is followed by a refit in the units of its answer, and by more for as long as they help.
#[derive(Debug)]
pub struct Plan {
    /// The steps still to come, the next one last.
    steps: Vec<Step>,
    distance: f64,
    /// Those since the last start.
    refits: usize,
}

impl Plan {
    pub fn new(equilibrate: bool) -> Self {
        let mut steps = STARTS.to_vec();
        if !equilibrate {
            steps.sort_by_key(|step| !matches!(step, Step::Run(Units::AsWritten) | Step::Extended(Units::AsWritten)));
        }
        steps.reverse();
        Self { steps, distance: f64::INFINITY, refits: 0 }
    }

    pub fn next(&mut self) -> Option<Step> {
        self.steps.pop()
    }

    /// Notes a step that gave an answer but no verdict, and left the best point at this distance from an optimum.
    pub fn missed(&mut self, step: Step, distance: f64) {
        self.refits = if step.units() == Some(Units::OfAnswer) { self.refits + 1 } else { 0 };
        let is_nearer = distance < PROGRESS * std::mem::replace(&mut self.distance, distance);
        let has_helped = is_nearer || distance.is_infinite() && self.refits < REFITS_WITHOUT_POINT;
        match step {
            _ if !has_helped && matches!(step.units(), Some(Units::OfAnswer | Units::OfBest)) => {}
            Step::Modal(_) => self.steps.push(Step::Modal(Units::OfAnswer)),
            Step::Run(_) => self.steps.push(Step::Run(Units::OfAnswer)),
            Step::Plain(_) => self.steps.push(Step::Plain(Units::OfAnswer)),
            Step::Extended(_) => self.steps.push(Step::Extended(Units::OfAnswer)),
            Step::Interior => {}
        }
    }

    /// For a point that lacks only feasibility: the search for an interior comes next, unless it has been made.
    pub fn seek_interior_next(&mut self) {
        if let Some(position) = self.steps.iter().position(|&step| step == Step::Interior) {
            self.steps.remove(position);
            self.steps.push(Step::Interior);
        }
    }

    /// For a budget that is spent: only the run as written is still owed, so that scaling never loses a problem.
    pub fn cut_short(&mut self) {
        self.steps.retain(|&step| matches!(step, Step::Run(Units::AsWritten) | Step::Interior));
    }

    pub fn finish(&mut self) {
        self.steps.clear();
    }

    pub fn is_finished(&self) -> bool {
        self.steps.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refits_go_on_while_they_help_and_every_start_is_tried_once() {
        let (mut plan, mut steps) = (Plan::new(true), Vec::new());
        for distance in [1.0, 0.01, 0.005] {
            steps.extend(plan.next());
            plan.missed(steps[steps.len() - 1], distance);
        }
        assert_eq!(steps, [STARTS[0], Step::Modal(Units::OfAnswer), Step::Modal(Units::OfAnswer)]);
        assert_eq!(std::iter::from_fn(|| plan.next()).collect::<Vec<_>>(), STARTS[1..]);
        assert_eq!(Plan::new(false).next(), Some(Step::Run(Units::AsWritten)));
    }
}
