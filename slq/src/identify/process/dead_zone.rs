//! Friction and dead zones: a log that is predicted better if small inputs are taken to do nothing.

use super::signals::Signals;
use crate::Vector;

/// The half-widths that are tried in turn while the prediction improves, as shares of the largest input.
const WIDTHS: [f64; 6] = [0.015, 0.03, 0.06, 0.1, 0.16, 0.3];

/// A zone must hold this share of the rows, without those at exactly zero. Otherwise it would only rescale some steps.
const LEAST_SHARE_OF_ROWS: f64 = 0.02;

/// The deviance must fall by this much. Chance gives about 1 for each width, and a slight misfit far more than that.
const SIGNIFICANT: f64 = 100.0;

#[derive(Clone, Debug)]
pub struct DeadZone {
    pub input: usize,
    pub output: usize,
    /// On each side of zero, in the log's unit.
    pub width: f64,
}

impl Signals {
    /// With u − clamp(u, ±width) for an input. `None` if the log has too little inside or outside that zone.
    fn through_dead_zone(&self, input: usize, width: f64) -> Option<Self> {
        let signal = self.outputs.len() + input;
        let (mean, spread, centred) = (self.means[signal], self.spreads[signal], self.centred_input(input));
        let share = |holds: &dyn Fn(f64) -> bool| {
            centred.iter().filter(|&&value| holds((mean + spread * value).abs())).count() as f64 / self.rows() as f64
        };
        let (inside, outside) = (share(&|size| size < width && size > 1e-6 * width), share(&|size| size > width));
        if inside < LEAST_SHARE_OF_ROWS || outside == 0.0 {
            return None;
        }
        let passed = |value: f64| value - (mean + spread * value).clamp(-width, width) / spread;
        let mut changed = self.clone();
        for (run, before) in self.runs.iter().zip(&mut changed.before) {
            before[input] = passed(before[input]);
            run.clone().for_each(|row| changed.inputs[input][row] = passed(centred[row]) - before[input]);
        }
        Some(changed)
    }

    /// `errors` gives that of each output in predicting one step, and `linear` is its value for these signals.
    pub fn dead_zone(
        &self,
        input: usize,
        linear: &Vector,
        errors: impl Fn(&Self) -> Option<Vector>,
    ) -> Option<DeadZone> {
        let (least, greatest) = self.ranges[self.outputs.len() + input];
        let (mut most, mut found) = (1.0, None);
        for width in WIDTHS.map(|share| share * greatest.max(-least)) {
            let Some(changed) = self.through_dead_zone(input, width) else { continue };
            let (output, gained) = linear.component_div(&errors(&changed)?).argmax();
            if gained <= most || gained.is_nan() {
                break;
            }
            (most, found) = (gained, Some(DeadZone { input, output, width }));
        }
        found.filter(|_| 2.0 * self.rows() as f64 * most.ln() > SIGNIFICANT)
    }
}
