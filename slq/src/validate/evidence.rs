//! The models of both kinds that a log supports, and a controller's loop on each.

use super::Validation;
use super::histories::{Histories, is_stable};
use super::parts::Parts;
use super::prediction::{HeldOut, NO_EFFECT};
use crate::identify::{Models, ProcessFit};
use crate::linalg::{eigenvalues, largest_modulus, spectral_radius};
use crate::margins::Sweep;
use crate::system::{Arx, Phasor, System};
use crate::{Channel, Controller, Fit, Margins, ModelKind, Vector, Warning, WarningKind};

/// The loop must be stable on all draws but this share, the usual level of confidence.
const MOST_UNSTABLE: f64 = 0.05;

/// The margins are the worst over so many of a history's draws, which lies about two standard deviations out. With
/// [`MANY_OUTPUTS`] each frequency costs their cube, and a fifth of the draws must do.
const DRAWS_FOR_MARGINS: usize = 20;
const MANY_OUTPUTS: usize = 12;

/// A history misjudges its own loop if a model that predicts better leaves less than this share of the disk margin,
/// and no real margin.
const MISJUDGED: f64 = 0.5;

/// A disk margin of this allows a factor of 1.5 in gain, or 23° of phase.
pub const REAL_MARGIN: f64 = 0.4;

/// A disk margin below this is less than 10% in gain, or 6° of phase. It gets a warning if it is also below this share of
/// that on the fitted model; an unstable plant may leave no more on any.
const THIN: f64 = 0.1;
const COLLAPSED: f64 = 0.25;

struct Supported {
    system: System,
    /// `None` for a draw.
    name: Option<String>,
}

pub struct Evidence {
    pub kind: Option<ModelKind>,
    /// The model that is designed on, and then the others over which the margins are the worst.
    supported: Vec<Supported>,
    /// Those that a controller from a history must stabilise, whether or not the held-out data supports that kind.
    histories: Option<Histories>,
    /// `None` if the log has too little in it to hold a part back.
    pub(super) held_out: Option<HeldOut>,
    /// What speaks against any controller from this model.
    pub misfit: Option<String>,
    /// For a history that a process model beats: what that one finds.
    pub better: Option<String>,
    advantage: Option<Vector>,
    /// Of the inputs.
    spreads: Vector,
    pub plant_poles: Vec<Phasor>,
    /// Of the white noise on each output.
    pub noise_variances: Vector,
}

pub struct Judgement {
    pub validation: Option<Validation>,
    pub margins: Option<Margins>,
    /// What speaks against this controller, beside [`Evidence::misfit`].
    pub objection: Option<String>,
    /// The disk margin on the model that was designed on.
    nominal_disk: f64,
}

impl Judgement {
    /// If the margins are thin on some model, though not on the one that was designed on.
    pub fn thin_margins(&self) -> Option<Warning> {
        let disk = self.margins.as_ref().filter(|_| self.objection.is_none())?.disk;
        let message = format!(
            "the disk margin is {:.2} on the fitted model, but only {disk:.2} on another that the data supports as well. Record \
             a log with both faster and slower changes of the input, or ask for a gentler controller",
            self.nominal_disk
        );
        (disk < THIN.min(COLLAPSED * self.nominal_disk)).then(|| Warning::new(WarningKind::LowMargin, message))
    }
}

/// How a loop fares on some models.
#[derive(Default)]
struct Tally {
    /// The largest on a history.
    radius: f64,
    longest_lags: usize,
    /// The first fitted model on which it is unstable.
    unstable_on: Option<String>,
    /// The draws, and those on which it is unstable: of histories, and of process models.
    draws: [(usize, usize); 2],
}

impl Tally {
    fn add_history(&mut self, controller: &Controller, name: &str, plant: &Arx) {
        let closed_loop = controller.closed_loop(plant);
        let radius = spectral_radius(&closed_loop);
        let radius = if is_stable(closed_loop) { radius } else { radius.max(1.0) };
        if radius >= 1.0 && radius > self.radius {
            self.unstable_on = Some(format!("{name} (spectral radius {radius:.4})"));
        }
        (self.radius, self.longest_lags) = (self.radius.max(radius), self.longest_lags.max(plant.history.lags));
    }

    fn add_draw(&mut self, kind: ModelKind, is_stable: bool) {
        let (draws, unstable) = &mut self.draws[usize::from(kind == ModelKind::Process)];
        (*draws, *unstable) = (*draws + 1, *unstable + usize::from(!is_stable));
    }

    fn objection(&self) -> Option<String> {
        let too_many = self.draws.iter().find(|&&(draws, unstable)| unstable as f64 > MOST_UNSTABLE * draws as f64);
        let on_draws =
            too_many.map(|(draws, unstable)| format!("{unstable} of {draws} models drawn from the fit's uncertainty"));
        self.unstable_on.clone().or(on_draws).map(|models| format!("the loop is unstable on {models}"))
    }
}

fn process_models(process: &ProcessFit, name: String) -> impl Iterator<Item = Supported> {
    let fitted =
        [(name, process.plant())].into_iter().chain(process.other_fits()).map(|(name, plant)| (Some(name), plant));
    let all = fitted.chain(process.draws().into_iter().map(|plant| (None, plant)));
    all.map(|(name, plant)| Supported { system: System::Delayed(plant), name })
}

fn latest(process: &ProcessFit) -> Option<Channel> {
    process.channels().into_iter().max_by(|a, b| a.dead_time.total_cmp(&b.dead_time))
}

impl Evidence {
    /// For a plant that is known, and needs none.
    pub fn of_plant(plant: System, plant_poles: Vec<Phasor>, spreads: Vector, noise_variances: Vector) -> Self {
        Self {
            kind: None,
            supported: vec![Supported { system: plant, name: Some("the fitted model".into()) }],
            histories: None,
            held_out: None,
            misfit: None,
            better: None,
            advantage: None,
            spreads,
            plant_poles,
            noise_variances,
        }
    }

    pub fn for_history(fit: &Fit, models: &Models) -> Self {
        let checks =
            Parts::new(fit).and_then(|parts| HeldOut::of_history(fit, &parts).zip(Histories::new(fit, &parts)));
        let (held_out, histories) = checks.unzip();
        let process = models.process().ok();
        // A process model that is better on some outputs and worse on others counts only for a dead time that the history misses.
        let is_beyond_history =
            |process: &ProcessFit| latest(process).is_some_and(|own| own.dead_time > fit.lags() as f64);
        let beating = process.filter(|own| !own.supports_history() && (own.is_supported() || is_beyond_history(own)));
        let mut evidence = Self {
            kind: Some(ModelKind::History),
            misfit: held_out.as_ref().and_then(|own| own.objection(fit)),
            advantage: process.map(|process| process.advantage.clone()),
            better: beating.and_then(|process| Some(process.describe(&latest(process)?))),
            held_out,
            ..Self::of_plant(
                System::Arx(fit.arx()),
                eigenvalues(fit.plant().a()),
                fit.split(&fit.spreads).1,
                fit.sigma().diagonal(),
            )
        };
        if let Some(histories) = histories.as_ref().filter(|_| beating.is_none_or(|process| !process.is_supported())) {
            let draws = DRAWS_FOR_MARGINS / if fit.model.history.outputs < MANY_OUTPUTS { 1 } else { 5 };
            let named = histories.named.iter().skip(1).map(|(name, plant)| (Some(name.clone()), plant.clone()));
            let all = named.chain(histories.draws().take(draws).map(|plant| (None, plant)));
            evidence.supported.extend(all.map(|(name, plant)| Supported { system: System::Arx(plant), name }));
        }
        if let Some(process) = process.filter(|process| process.is_supported() || beating.is_some()) {
            evidence.supported.extend(process_models(process, "the process model".into()));
        }
        Self { histories, ..evidence }
    }

    pub fn for_process(process: &ProcessFit, history: Option<&Fit>) -> Self {
        let (plant, range) = (process.plant(), process.operating_range());
        let mut supported: Vec<Supported> = process_models(process, "the fitted model".into()).collect();
        let history = history.filter(|fit| process.supports_history() && fit.is_determined());
        supported.extend(history.map(|fit| Supported {
            system: System::Arx(fit.arx()),
            name: Some(format!("the history of {} lags", fit.lags())),
        }));
        let open_sign =
            "the models that fit the whole log, its first half and its second half leave the sign of the gain open";
        let no_effect = process.undriven_output().map(|name| format!("{NO_EFFECT} of {name:?}"));
        let cut_short = "the log ends while an output is still gathering speed, as that of an unstable plant does";
        let doubts = [(process.leaves_sign_open(), open_sign), (process.is_cut_short(), cut_short)];
        let misfit = no_effect.or_else(|| doubts.into_iter().find(|own| own.0).map(|own| own.1.into()));
        let poles = eigenvalues(&plant.a);
        Self {
            kind: Some(ModelKind::Process),
            supported,
            held_out: HeldOut::of_process(process, None),
            misfit,
            advantage: Some(process.advantage.clone()).filter(|ratios| ratios.iter().all(|ratio| ratio.is_finite())),
            ..Self::of_plant(System::Delayed(plant), poles, range.split(&range.spreads).1, process.noise_variances())
        }
    }

    /// The model that is designed on.
    pub fn nominal(&self) -> &System {
        &self.supported[0].system
    }

    /// That one first.
    pub fn systems(&self) -> impl Iterator<Item = &System> {
        self.supported.iter().map(|own| &own.system)
    }

    pub fn longest_delay(&self) -> usize {
        let with_names = self.supported.iter().filter(|own| own.name.is_some());
        let delayed = with_names.filter(|own| matches!(own.system, System::Delayed(_))).map(|own| &own.system);
        delayed.chain([self.nominal()]).map(System::longest_delay).max().unwrap_or(0)
    }

    /// `poles` are those of the loop on the model for which the controller was designed.
    pub fn judge(&self, controller: &Controller, poles: &[Phasor]) -> Judgement {
        let mut tally = Tally::default();
        if let Some(histories) = &self.histories {
            histories.named.iter().for_each(|(name, plant)| tally.add_history(controller, name, plant));
            histories
                .draws()
                .for_each(|plant| tally.add_draw(ModelKind::History, is_stable(controller.closed_loop(&plant))));
        }
        let sweep =
            Sweep::new(controller, &[&self.plant_poles, poles].concat(), self.longest_delay(), self.spreads.clone());
        let nominal = sweep.around(self.nominal()).margins();
        let mut worst = nominal.clone();
        for Supported { system, name } in &self.supported {
            let closed = sweep.around(system);
            let is_stable = match system {
                System::Arx(plant) => is_stable(controller.closed_loop(plant)),
                System::Delayed(_) => closed.is_stable(),
            };
            match (system, name) {
                (System::Arx(plant), Some(name)) if self.histories.is_none() => {
                    tally.add_history(controller, name, plant)
                }
                (System::Arx(_), _) => {}
                (System::Delayed(_), None) => tally.add_draw(ModelKind::Process, is_stable),
                (System::Delayed(_), Some(name)) if !is_stable => {
                    tally.unstable_on.get_or_insert_with(|| name.clone());
                }
                (System::Delayed(_), Some(_)) => {}
            }
            if is_stable {
                worst.include(&closed.margins());
            }
        }
        let mut objection = tally.objection();
        if objection.is_some() {
            worst.lose();
        } else if self.better.is_some() && worst.disk < REAL_MARGIN.min(MISJUDGED * nominal.disk) {
            objection = Some(format!(
                "the history gives the loop a disk margin of {:.2}, but a process model predicts the log better and leaves {:.2}",
                nominal.disk, worst.disk
            ));
        }
        let own_radius = largest_modulus(poles);
        let (draws, unstable) = tally.draws.iter().fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        let is_fitted_process = |own: &&Supported| own.name.is_some() && matches!(own.system, System::Delayed(_));
        let validation = self.held_out.as_ref().map(|held_out| Validation {
            passed: objection.is_none() && self.misfit.is_none(),
            horizon: held_out.horizon,
            fit: held_out.fit.clone(),
            predictions: held_out.predictions.clone(),
            longest_lags: tally.longest_lags,
            spectral_radius: tally.radius.max(own_radius).max(f64::from(tally.unstable_on.is_some())),
            draws,
            stable_draws: draws - unstable,
            process_models: self.supported.iter().filter(is_fitted_process).count(),
            history_over_process: self.advantage.clone(),
            second_log: None,
        });
        Judgement { validation, margins: (own_radius < 1.0).then_some(worst), objection, nominal_disk: nominal.disk }
    }
}
