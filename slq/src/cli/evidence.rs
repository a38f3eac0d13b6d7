//! What leads the report of a learned controller: the verdict, the validation, the margins and the step response.

use super::labelled::Labelled;
use super::report::{Report, printable, short};
use crate::{LoopMargins, Margins, ModelKind, Proposal, SecondLog, StepResponse, Validation, Vector};
use serde_json::{Value, json};

impl Report {
    pub fn verdict(&mut self, proposal: &Proposal) {
        let verdict = match &proposal.validation {
            Some(validation) if validation.passed => "the controller passed its validation",
            Some(_) => "the controller FAILED its validation, and may destabilise the plant",
            None => "the controller is not validated: the log has too little in it to hold a part back",
        };
        let warnings = if self.warnings.is_empty() { "" } else { " Read the warnings." };
        self.line(format!("Verdict: {verdict}.{warnings}"));
    }

    pub fn evidence(&mut self, proposal: &Proposal, labelled: &Labelled) {
        let is_process = proposal.kind == Some(ModelKind::Process);
        proposal.validation.iter().for_each(|validation| self.validation(validation, labelled, is_process));
        if let Some(margins) = &proposal.margins {
            let scope = if proposal.kind.is_some() { ", the worst over all models that the data supports" } else { "" };
            self.line(format!("\nMargins at the plant's inputs{scope}"));
            self.margins(margins, labelled);
            let noise =
                labelled.inputs.iter().zip(&proposal.input_noise).map(|(name, std)| format!("{name} {}", short(*std)));
            self.item(
                "Noise at input",
                format!("std {}, from the noise of the outputs", noise.collect::<Vec<_>>().join(", ")),
            );
            self.set("input_noise", proposal.input_noise.as_slice());
        }
        self.response(&proposal.response, labelled);
    }

    pub fn sample_time(&mut self, labelled: &Labelled) {
        let sample_time = match labelled.sample_time_with_unit() {
            Some(time) if labelled.time_unit.is_some() => time,
            Some(time) => format!("{time}, which --time-unit can name"),
            None => "that of the log's rows; --time names a column that tells it, or --sample-time gives it".into(),
        };
        self.line(format!("\nSample time: {sample_time}"));
        labelled.time_unit.iter().for_each(|unit| self.set("time_unit", unit.as_str()));
    }

    fn validation(&mut self, validation: &Validation, labelled: &Labelled, is_process: bool) {
        let Validation {
            passed, horizon, fit, longest_lags, spectral_radius, draws, stable_draws, process_models, ..
        } = validation;
        let fits = |fit: &Vector| {
            let each = labelled.outputs.iter().zip(fit).map(|(name, fit)| format!("{name} {:.0}%", 100.0 * fit));
            each.collect::<Vec<_>>().join(", ")
        };
        let how =
            if is_process { "simulated from the inputs alone".into() } else { format!("up to {horizon} steps ahead") };
        let histories = (*longest_lags > 0).then(|| format!("histories of up to {longest_lags} lags"));
        let others: Vec<String> = histories
            .into_iter()
            .chain((*process_models > 0).then(|| format!("{process_models} process models")))
            .collect();
        let stability = if *spectral_radius < 1.0 { "stable" } else { "NOT stable" };
        self.line("\nValidation");
        self.item("Held-out fit", format!("{}, {how}", fits(fit)));
        if let Some(ratios) = &validation.history_over_process {
            let ratios: Vec<String> = ratios.iter().map(|ratio| format!("{ratio:.2}")).collect();
            self.item(
                "The two kinds",
                format!("a history has {} times the process model's error, one step ahead", ratios.join(", ")),
            );
        }
        self.item(
            "Other models",
            format!("{stability} on {}, with those of each half of the log", others.join(" and ")),
        );
        self.item("Uncertainty", format!("stable on {stable_draws} of {draws} draws"));
        let mut summary = json!({
            "passed": passed,
            "fit": fit.as_slice(),
            "horizon": horizon,
            "longest_lags": longest_lags,
            "spectral_radius": spectral_radius,
            "draws": draws,
            "stable_draws": stable_draws,
            "process_models": process_models,
            "history_over_process": validation.history_over_process.as_ref().map(Vector::as_slice),
        });
        if let Some(SecondLog { fit, disk, sensitivity, .. }) = &validation.second_log {
            self.item(
                "Second log",
                format!("fit {}; on its models, disk {} and Ms {}", fits(fit), short(*disk), short(*sensitivity)),
            );
            summary["second_log"] = json!({"fit": fit.as_slice(), "disk": disk, "sensitivity": sensitivity});
        }
        self.set("validation", summary);
    }

    fn margins(&mut self, Margins { disk, sensitivity, loops, .. }: &Margins, labelled: &Labelled) {
        // Where the disk meets the real axis, and the unit circle.
        let (least_gain, phase) = (((2.0 - disk) / (2.0 + disk)).max(0.0), 2.0 * (disk / 2.0).atan().to_degrees());
        self.item("Sensitivity", format!("peaks at Ms = {}", short(*sensitivity)));
        self.item("Disk", format!("{}: {}, phase {phase:.0}°", short(*disk), gains((least_gain, least_gain.recip()))));
        for (own, name) in loops.iter().zip(&labelled.inputs) {
            self.item(name, describe(own, labelled));
        }
        let each =
            |own: &LoopMargins| json!({"gain": [own.gain.0, own.gain.1], "phase": own.phase, "delay": own.delay});
        self.set(
            "margins",
            json!({"disk": disk, "sensitivity": sensitivity, "inputs": loops.iter().map(each).collect::<Value>()}),
        );
    }

    fn response(&mut self, response: &StepResponse, labelled: &Labelled) {
        let StepResponse { outputs, settling_steps, asked, logged, .. } = response;
        let (y0, _) = labelled.controller.operating_point();
        let moves = labelled.outputs.iter().enumerate().take(MOST_NAMED);
        let moves: Vec<String> =
            moves.map(|(i, name)| format!("{name} {} to {}", short(outputs[(i, 0)]), short(y0[i]))).collect();
        self.line(format!("\nStep response of the model: {}", printable(&moves.join(", "))));
        let settling = settling_steps.map(|steps| format!("{}, to 2%", labelled.duration(steps as f64)));
        self.item("Settling time", settling.unwrap_or("it does not settle".into()));
        for ((name, (low, high)), (least, greatest)) in labelled.inputs.iter().zip(asked).zip(logged) {
            let remark = if low < least || high > greatest { "more than" } else { "within" };
            let beside_log =
                least.is_finite().then(|| format!(": {remark} the log's {} to {}", short(*least), short(*greatest)));
            self.item(name, format!("asks for {} to {}{}", short(*low), short(*high), beside_log.unwrap_or_default()));
        }
        let settling_time = settling_steps.zip(labelled.sample_time).map(|(steps, time)| steps as f64 * time);
        let summary =
            json!({"settling_steps": settling_steps, "settling_time": settling_time, "asked": asked, "logged": logged});
        self.set("response", summary);
    }
}

/// Outputs that fit into a heading.
const MOST_NAMED: usize = 4;

/// A gain margin beyond this factor, up or down, comes from the round-off of a response that is zero or infinite.
const ANY_GAIN: f64 = 1e6;

pub fn gains((lower, upper): (f64, f64)) -> String {
    let lower = if lower * ANY_GAIN < 1.0 { 0.0 } else { lower };
    format!("gain ×{} to ×{}", short(lower), if upper > ANY_GAIN { "∞".into() } else { short(upper) })
}

fn describe(own: &LoopMargins, labelled: &Labelled) -> String {
    let phase = if own.phase.is_finite() { format!("phase {:.0}°", own.phase) } else { "any phase".into() };
    let delay =
        if own.delay.is_finite() { format!("delay {}", labelled.duration(own.delay)) } else { "any delay".into() };
    format!("{}, {phase}, {delay}", gains(own.gain))
}
