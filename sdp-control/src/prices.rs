//! The weights that make a singular problem regular, and the search over them.

use crate::plant::Blocks;
use crate::scales::Scales;

/// Behind a chain of k integrators the level falls only as the k-th root of a price, so there may be many steps.
const MOST_STEPS: usize = 60;

/// The descent ends after this many steps in a row have gained nothing. Between two time scales a level can rest for long.
const PATIENCE: i32 = 10;

/// Faster loops are tried up to this factor beyond the fastest pole, and beyond the last loop that gained something.
const BEYOND_THE_POLES: f64 = 1e3;

/// The factor of one step.
const STEP: f64 = 10.0;

/// A price is raised at most this often in a row. Where the best controller is none at all, no price is too high.
const MOST_RAISES: usize = 20;

/// A price that costs less than this factor in the level does not matter.
pub(crate) const SLACK: f64 = 1.0005;

/// The factors by which the search for a slow controller raises one price at a time.
const RAISES: [f64; 2] = [STEP, 2.5];

/// In that search, ten times a price is worth a pole that is faster by 10 to this power. A price on effort or sensor noise
/// lowers the gain, and the other two speed up the loop's slowest poles.
const WORTH: Prices = Prices { effort: 0.1, sensor_noise: 0.1, output: 0.02, input_noise: 0.02 };

/// Weights on u and y as further errors, and on further disturbances of y and u. The first two give D₁₂ and D₂₁ full rank,
/// and the other two remove zeros on the stability boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prices {
    pub effort: f64,
    pub sensor_noise: f64,
    pub output: f64,
    pub input_noise: f64,
}

/// A step of the descent: a level, and prices at which it is reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rung {
    pub level: f64,
    pub prices: Prices,
}

impl Prices {
    pub const NONE: Self = Self::of([0.0; 4]);

    /// At the middle rate they count as much as the plant's own signals. At a higher one they count less than the signals
    /// there, so that the loop can be that fast.
    fn at_rate(scales: &Scales, rate: f64) -> Self {
        let ([to_errors, to_measurements, _], [.., around]) = (scales.gains(rate), scales.gains(scales.middle));
        let sizes = [to_errors, to_measurements, to_errors / around, to_measurements / around];
        Self::of(sizes.map(|size| size * scales.middle / rate))
    }

    pub fn moderate(plant: &Blocks) -> Self {
        let scales = Scales::of(plant);
        Self::at_rate(&scales, scales.middle)
    }

    const fn of([effort, sensor_noise, output, input_noise]: [f64; 4]) -> Self {
        Self { effort, sensor_noise, output, input_noise }
    }

    fn all(self) -> [f64; 4] {
        [self.effort, self.sensor_noise, self.output, self.input_noise]
    }

    /// The plant with all four as further errors and disturbances. Since it is stabilisable and detectable, it is then
    /// regular. A controller does no worse on the plant itself.
    pub fn on(self, plant: &Blocks) -> Blocks {
        let with_errors = plant.with_errors(self.effort, self.output);
        with_errors.dual().with_errors(self.sensor_noise, self.input_noise).dual()
    }

    /// All of them, step by step.
    pub fn lowered(self) -> impl Iterator<Item = Self> {
        (1..=PATIENCE).map(move |steps| Self::of(self.all().map(|price| price / STEP.powi(steps))))
    }

    /// Raises the prices in turns, so that the first does not use up the slack, for as long as `accept` agrees.
    fn raised(mut self, factor: f64, mut accept: impl FnMut(Self) -> bool) -> Self {
        let mut rising = vec![0, 1, 2, 3];
        for _ in 0..MOST_RAISES {
            rising.retain(|&which| {
                let mut all = self.all();
                all[which] *= factor;
                let is_accepted = accept(Self::of(all));
                self = if is_accepted { Self::of(all) } else { self };
                is_accepted
            });
        }
        self
    }

    /// Ever lower levels. The first steps ask for ever faster loops, and the later ones lower all prices alike. Each then
    /// raises those that do not matter, since a price that is needlessly low only makes the equations ill conditioned.
    ///
    /// `least` gives the least level at some prices, if that is well below a known one. `holds` says whether a level is
    /// reached, and `confirm` has the last word on a rung.
    pub fn descend(
        plant: &Blocks,
        least: impl Fn(Self, &[Rung]) -> Option<f64>,
        holds: impl Fn(Rung) -> bool,
        mut confirm: impl FnMut(Rung) -> bool,
    ) -> Vec<Rung> {
        let mut rungs: Vec<Rung> = Vec::new();
        let mut step = |prices: Self, rungs: &[Rung]| {
            let level = SLACK * least(prices, rungs)?;
            let prices = prices.raised(STEP, |prices| holds(Rung { level, prices }));
            Some(Rung { level, prices }).filter(|&rung| confirm(rung))
        };
        let scales = Scales::of(plant);
        let (mut rate, mut last_useful) = (scales.middle, scales.fastest);
        while rate <= BEYOND_THE_POLES * last_useful && rungs.len() < MOST_STEPS {
            if let Some(next) = step(Self::at_rate(&scales, rate), &rungs) {
                rungs.push(next);
                last_useful = last_useful.max(rate);
            }
            rate *= STEP;
        }
        while rungs.len() < MOST_STEPS {
            let last = rungs.last().map_or(Self::at_rate(&scales, scales.slowest), |rung| rung.prices);
            let Some(next) = last.lowered().find_map(|prices| step(prices, &rungs)) else { break };
            rungs.push(next);
        }
        rungs
    }

    /// What `design` gives at these prices, and then at ever higher ones for as long as that makes the controller slower or
    /// weaker. It gives a controller and the rate of its fastest pole, if the level is reached.
    pub fn spend<K>(mut self, design: impl Fn(Self) -> Option<(K, f64)>, is_late: impl Fn() -> bool) -> Vec<K> {
        let cost = |prices: Self, rate: f64| {
            let worth: f64 = prices.all().iter().zip(WORTH.all()).map(|(price, worth)| worth * price.ln()).sum();
            rate.max(f64::MIN_POSITIVE).ln() - worth
        };
        let Some((first, rate)) = design(self) else { return Vec::new() };
        let (mut least, mut path) = (cost(self, rate), vec![first]);
        for factor in RAISES.into_iter().take_while(|_| !is_late()) {
            self = self.raised(factor, |prices| {
                let Some((k, rate)) = design(prices).filter(|(_, rate)| cost(prices, *rate) < least) else {
                    return false;
                };
                least = cost(prices, rate);
                path.push(k);
                true
            });
        }
        path
    }
}
