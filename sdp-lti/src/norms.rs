//! The H2 and H∞ norms.

use crate::balance::equilibrated;
use crate::dense::{identity, solve};
use crate::lyapunov::gramian_factor;
use crate::response::Evaluator;
use crate::sample::to_continuous;
use crate::spectrum::eigenvalues;
use crate::system::are_stable;
use crate::{Error, StateSpace, System, Time};
use nalgebra::{Complex, stack};

/// Of the first sweep. The Hamiltonian finds the peaks that it misses.
const PER_DECADE: f64 = 3.0;

/// No frequency has a gain that exceeds the norm found by more than this share.
const TOLERANCE: f64 = 1e-9;

/// Each round finds a higher peak, and two or three are usual.
const MOST_ROUNDS: usize = 30;

/// Golden sections narrow a peak's frequency to 1e-5 of its bracket, and so its height to 1e-10.
const SECTIONS: usize = 24;

/// A gain and its frequency.
type Peak = (f64, f64);

fn higher(one: Peak, other: Peak) -> Peak {
    if other.0 > one.0 { other } else { one }
}

/// The highest gain on an ascending grid, refined between its neighbours if it exceeds `known`.
fn highest(evaluator: &Evaluator, grid: &[f64], known: f64) -> Peak {
    const SHORTER: f64 = 0.381_966_011_250_105;
    let at = |frequency: f64| (evaluator.gain(frequency), frequency);
    let mut best = grid.iter().map(|&frequency| at(frequency)).fold((0.0, 0.0), higher);
    if best.0 <= known || best.1.is_infinite() {
        return best;
    }
    let place = grid.partition_point(|&frequency| frequency < best.1);
    let above = grid.get(place + 1).copied().filter(|frequency| frequency.is_finite());
    let (mut low, mut high) = (grid[place.saturating_sub(1)], above.unwrap_or(best.1));
    for _ in 0..SECTIONS {
        let far = if high - best.1 > best.1 - low { high } else { low };
        let probe = at(best.1 + SHORTER * (far - best.1));
        let worse = if probe.0 > best.0 { std::mem::replace(&mut best, probe) } else { probe };
        *(if worse.1 < best.1 { &mut low } else { &mut high }) = worse.1;
    }
    best
}

/// The frequencies at which a singular value of a continuous system may equal γ. Those are the imaginary eigenvalues of the
/// Hamiltonian. Round-off moves them off the axis, so the imaginary parts of all are given.
fn crossings(StateSpace { a, b, c, d }: &StateSpace, gamma: f64) -> Option<Vec<f64>> {
    let (b, c, d) = (b / gamma.sqrt(), c / gamma.sqrt(), d / gamma);
    // The worst input is w = (I − DᵀD)⁻¹(DᵀCx + Bᵀp).
    let worst = solve(&(identity(d.ncols()) - d.transpose() * &d), &stack![d.transpose() * &c, b.transpose()])?;
    let hamiltonian = stack![a, 0; -c.transpose() * &c, -a.transpose()] + stack![b; -c.transpose() * d] * worst;
    let values = eigenvalues(&hamiltonian);
    values
        .iter()
        .all(|value| value.is_finite())
        .then(|| values.iter().map(|value| value.im).filter(|&im| im > 0.0).collect())
}

/// A quick test that may miss a peak: whether the system is unstable, or a coarse sweep finds a gain above `level`.
pub fn exceeds(system: &System, level: f64) -> bool {
    let poles = system.poles();
    !are_stable(&poles, system.time()) || {
        let evaluator = Evaluator::new(system);
        system.time().sweep(&poles, PER_DECADE).into_iter().any(|frequency| evaluator.gain(frequency) > level)
    }
}

impl System {
    /// The H∞ norm: the largest gain over all frequencies. It is infinite unless the system [is stable](System::is_stable).
    ///
    /// # Errors
    /// If double precision does not suffice.
    pub fn hinf_norm(&self) -> Result<f64, Error> {
        let poles = self.poles();
        Ok(if are_stable(&poles, self.time()) { self.peak_near(&poles)?.0 } else { f64::INFINITY })
    }

    /// The largest gain over all frequencies, stable or not, and a frequency at which it is reached. It is found by the level
    /// sets of Bruinsma and Steinbuch (1990).
    ///
    /// # Errors
    /// As [`System::hinf_norm`].
    pub fn peak_gain(&self) -> Result<(f64, f64), Error> {
        self.peak_near(&self.poles())
    }

    /// The first sweep follows these poles.
    fn peak_near(&self, poles: &[Complex<f64>]) -> Result<Peak, Error> {
        let time = self.time();
        let failed = || Error::NoSolution("the peak gain cannot be computed in double precision".into());
        let (evaluator, sweep) = (Evaluator::new(self), time.sweep(poles, PER_DECADE));
        let mut peak = highest(&evaluator, &sweep, 0.0);
        let scaled = equilibrated(self).0;
        let continuous = if time == Time::Continuous { scaled } else { to_continuous(&scaled).ok_or_else(failed)? };
        for _ in 0..MOST_ROUNDS {
            if peak.0 == 0.0 || peak.0.is_infinite() {
                return Ok(peak);
            }
            let level = peak.0 * (1.0 + TOLERANCE);
            let mut grid = crossings(&continuous, level).ok_or_else(failed)?;
            if let Time::Discrete(step) = time {
                grid.iter_mut().for_each(|frequency| *frequency = 2.0 * frequency.atan() / step);
            }
            grid.sort_by(f64::total_cmp);
            // Between two neighbouring crossings the gain is above the level throughout, or nowhere.
            let middles: Vec<f64> = grid.windows(2).map(|pair| (pair[0] * pair[1]).sqrt()).collect();
            grid.extend(middles.into_iter().chain([0.0, time.highest_frequency()]));
            grid.sort_by(f64::total_cmp);
            grid.dedup();
            let found = highest(&evaluator, &grid, level);
            if found.0 <= level {
                return Ok(higher(peak, found));
            }
            peak = found;
        }
        Err(failed())
    }

    /// The H2 norm: the root mean square of the output under white noise of unit intensity. It is infinite unless the system
    /// [is stable](System::is_stable), and in continuous time unless D is zero.
    ///
    /// # Errors
    /// As [`System::hinf_norm`].
    pub fn h2_norm(&self) -> Result<f64, Error> {
        let direct = self.d.norm_squared();
        if !self.is_stable() || self.time() == Time::Continuous && direct > 0.0 {
            return Ok(f64::INFINITY);
        }
        let StateSpace { a, b, c, .. } = equilibrated(self).0;
        Ok(((c * gramian_factor(&a, &b, self.time())?).norm_squared() + direct).sqrt())
    }
}
