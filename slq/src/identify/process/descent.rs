//! The poles, the dead times and the noise filter with the least prediction error, by Levenberg and Marquardt.

use super::candidate::{Candidate, Problem, Projected, add_multiple, eliminate, ridged};
use super::transfer::Transfer;
use crate::linalg::{inverse_roots, scaled};
use crate::{Matrix, Vector};

const MOST_ITERATIONS: usize = 40;

/// A fall of the deviance below this is a third of a standard deviation in the parameters.
const CONVERGED: f64 = 0.1;

/// A fit is given up once so many more steps like its last would not reach the deviance that is of interest.
const PATIENCE: f64 = 6.0;

/// In one step, a parameter falls to this share of itself at most. That keeps it positive.
const LEAST_SHARE: f64 = 0.2;

/// In rows. A shorter lag cannot be told from dead time.
const SHORTEST_LAG: f64 = 0.02;

/// In lengths of the record. A longer lag cannot be told from an integrator.
const LONGEST_LAG: f64 = 20.0;

/// Of 1 − a and 1 − c: the noise filter and its inverse stay stable.
const NOISE_BOUNDS: (f64, f64) = (1e-4, 1.9);

/// The relative step of a difference quotient.
const DIFFERENCE: f64 = 1e-6;

/// Damping, relative to the diagonal: at the start, and where a step is no longer worth taking.
const FIRST_DAMPING: f64 = 1e-5;
const MOST_DAMPING: f64 = 1e3;

impl Candidate {
    /// Each denominator with its dead time, and then the noise filter.
    pub fn parameters(&self) -> Vector {
        let of_transfers = self.transfers.iter().flat_map(|own| own.denominator.iter().copied().chain([own.dead_time]));
        of_transfers
            .chain(self.noise.iter().flat_map(|section| [section.pole, section.zero]))
            .collect::<Vec<_>>()
            .into()
    }

    pub fn with_parameters(&self, parameters: &Vector) -> Self {
        let mut changed = self.clone();
        let of_transfers =
            changed.transfers.iter_mut().flat_map(|own| own.denominator.iter_mut().chain([&mut own.dead_time]));
        let all =
            of_transfers.chain(changed.noise.iter_mut().flat_map(|section| [&mut section.pole, &mut section.zero]));
        all.zip(parameters).for_each(|(entry, value)| *entry = *value);
        changed
    }

    /// Where each parameter may go in one step. aᵢ/aᵢ₋₁ is about the i-th time constant.
    pub fn bounds(&self, rows: usize) -> Vec<(f64, f64)> {
        let mut bounds = Vec::new();
        for transfer in &self.transfers {
            for (entry, lower) in transfer.denominator.iter().zip([1.0].iter().chain(&transfer.denominator)) {
                let least = (LEAST_SHARE * entry).max(SHORTEST_LAG * lower);
                bounds.push((least.min(*entry), (LONGEST_LAG * rows as f64 * lower).max(*entry)));
            }
            bounds.push((0.0, rows as f64));
        }
        let of_noise = self.noise.iter().flat_map(|section| [section.pole, section.zero]);
        bounds.extend(of_noise.map(|distance| ((LEAST_SHARE * distance).max(NOISE_BOUNDS.0), NOISE_BOUNDS.1)));
        bounds
    }
}

/// The Gauss–Newton model of the squared errors, once the parameters of the runs are eliminated.
pub struct Linearised {
    /// Of the numerators, with the other parameters fixed.
    pub of_numerators: Matrix,
    /// JᵀJ and Jᵀe of the other parameters, with the numerators eliminated.
    pub curvature: Matrix,
    descent: Vector,
}

impl Linearised {
    /// Solves (JᵀJ + damping·diagonal)·step = Jᵀe. A parameter that would leave its bounds is held there.
    fn step(&self, from: &Vector, bounds: &[(f64, f64)], damping: f64) -> Option<Vector> {
        let (units, side) = (inverse_roots(&self.curvature), from.len());
        let mut system = scaled(&self.curvature, &units) + Matrix::from_diagonal_element(side, side, damping);
        let mut wanted = self.descent.component_mul(&units);
        let mut free: Vec<usize> = (0..side).collect();
        loop {
            let step = system.clone().cholesky()?.solve(&wanted).component_mul(&units);
            let allowed = |i: usize| (from[i] + step[i]).max(bounds[i].0).min(bounds[i].1) - from[i];
            let is_outside = |i: usize| !(bounds[i].0..=bounds[i].1).contains(&(from[i] + step[i]));
            let outside = free.iter().copied().filter(|&i| is_outside(i));
            let Some(held) = outside.min_by(|&i, &j| (allowed(i) / step[i]).total_cmp(&(allowed(j) / step[j]))) else {
                return Some(Vector::from_fn(side, |i, _| allowed(i)));
            };
            free.retain(|&i| i != held);
            wanted -= system.column(held) * (allowed(held) / units[held]);
            system.fill_row(held, 0.0);
            system.fill_column(held, 0.0);
            (system[(held, held)], wanted[held]) = (1.0, allowed(held) / units[held]);
        }
    }

    /// By how much a step lowers the sum of squares.
    fn gain(&self, step: &Vector) -> f64 {
        step.dot(&(2.0 * &self.descent - &self.curvature * step))
    }
}

impl Problem<'_> {
    /// The derivatives of the simulated output with respect to each denominator and dead time.
    fn output_derivatives(&self, Projected { candidate, of_runs, .. }: &Projected) -> Vec<Vec<f64>> {
        let (signals, mut derivatives) = (self.signals, Vec::new());
        let mut first_of_start = 1 + usize::from(candidate.has_trend);
        for transfer in &candidate.transfers {
            let simulate = |own: &Transfer| {
                let sampled = own.sampled();
                let [mut sum, derived] = sampled.responses(&signals.inputs[own.input], &signals.runs);
                let (b0, b1) = (own.numerator[0], own.numerator.get(1).copied().unwrap_or(0.0));
                sum.iter_mut().zip(derived).for_each(|(sum, derived)| *sum = b0 * *sum + b1 * derived);
                let of_start = candidate.start_regressors(own, &sampled, signals);
                for (at, column) in (first_of_start..).zip(&of_start) {
                    for (run, own) in signals.runs.iter().zip(of_runs) {
                        add_multiple(&mut sum[run.clone()], own[at], &column[run.clone()]);
                    }
                }
                (sum, of_start.len())
            };
            let (base, used) = simulate(transfer);
            for at in 0..=transfer.denominator.len() {
                let mut moved = transfer.clone();
                let change = DIFFERENCE * transfer.denominator.get(at).copied().unwrap_or(1.0 + transfer.dead_time);
                *moved.denominator.get_mut(at).unwrap_or(&mut moved.dead_time) += change;
                let (mut derivative, _) = simulate(&moved);
                derivative.iter_mut().zip(&base).for_each(|(entry, base)| *entry = (*entry - base) * change.recip());
                derivatives.push(derivative);
            }
            first_of_start += used;
        }
        derivatives
    }

    pub fn linearise(&self, fitted: &Projected) -> Option<Linearised> {
        let (runs, mut jacobian) = (&self.signals.runs, self.output_derivatives(fitted));
        fitted.candidate.noise.iter().for_each(|section| section.whiten(&mut jacobian, runs));
        for mut derivative in
            fitted.candidate.noise.iter().flat_map(|section| section.derivatives(&fitted.errors, runs))
        {
            // The other columns are those of the prediction, which is y − e.
            derivative.iter_mut().for_each(|entry| *entry = -*entry);
            jacobian.push(derivative);
        }
        let all: Vec<&[f64]> =
            fitted.columns.iter().chain(&jacobian).chain([&fitted.errors]).map(Vec::as_slice).collect();
        let (numerators, side) = (fitted.candidate.numerators().count(), jacobian.len());
        let gram = self.gram(&all, fitted.columns.len() - numerators)?.0;
        let rest = eliminate(&gram, numerators)?.1;
        Some(Linearised {
            of_numerators: gram.view_range(..numerators, ..numerators).into_owned(),
            curvature: ridged(rest.view_range(..side, ..side).into_owned()),
            descent: rest.column(side).rows(0, side).into_owned(),
        })
    }

    /// A local optimum; or the best so far, once a deviance below `of_interest` is out of reach.
    pub fn descend(&self, mut fitted: Projected, of_interest: f64) -> Projected {
        let mut damping = FIRST_DAMPING;
        for _ in 0..MOST_ITERATIONS {
            let Some(model) = self.linearise(&fitted) else { break };
            let (from, bounds) = (fitted.candidate.parameters(), fitted.candidate.bounds(self.signals.rows()));
            let better = loop {
                let step = model.step(&from, &bounds, damping);
                let promised = step.as_ref().map_or(-1.0, |step| model.gain(step) / fitted.variance);
                if damping > MOST_DAMPING || (0.0..CONVERGED).contains(&promised) {
                    return fitted;
                }
                let tried =
                    step.filter(|_| promised > 0.0).map(|step| fitted.candidate.with_parameters(&(&from + step)));
                match tried.and_then(|tried| self.project(tried)).filter(|tried| tried.deviance < fitted.deviance) {
                    Some(better) => break better,
                    None => damping *= 20.0,
                }
            };
            let gained = fitted.deviance - better.deviance;
            let is_hopeless = damping <= FIRST_DAMPING && better.deviance - PATIENCE * gained > of_interest;
            (fitted, damping) = (better, damping / 20.0);
            if gained < CONVERGED || is_hopeless {
                break;
            }
        }
        fitted
    }

    /// The same from a candidate that has no linear parameters yet.
    pub fn fit(&self, candidate: Candidate) -> Option<Projected> {
        Some(self.descend(self.project(candidate)?, f64::INFINITY))
    }
}
