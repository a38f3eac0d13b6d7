//! The model and the best PI, in the units of the log.

use super::labelled::Labelled;
use super::report::{Report, printable, short};
use crate::{BestPi, Channel, Proposal};
use serde_json::{Value, json};

/// 2.5 e^(-10 s) / ((1 + 30 s)(1 + 4 s)), for times in the log's unit.
fn formula(channel: &Channel) -> String {
    let first_order = |time: &f64| format!("(1 {} {} s)", if *time < 0.0 { '-' } else { '+' }, short(time.abs()));
    let pair =
        |(time, damping): (f64, f64)| format!("(1 + {} s + {} s^2)", short(2.0 * damping * time), short(time * time));
    let integrator = channel.integrates.then(|| "s ".to_string());
    let poles: Vec<String> = integrator
        .into_iter()
        .chain(channel.lags.iter().map(first_order))
        .chain(channel.oscillation.map(pair))
        .collect();
    let below = if poles.len() > 1 { format!("({})", poles.concat()) } else { poles.concat() };
    let zero = channel.lead.iter().map(|time| format!(" {}", first_order(time))).collect::<String>();
    let delay = if channel.dead_time > 0.0 { format!(" e^(-{} s)", short(channel.dead_time)) } else { String::new() };
    format!("{}{zero}{delay} / {}", short(channel.gain), below.trim_end())
}

/// With its times in a unit of which a step has `step`.
fn in_time(channel: &Channel, step: f64) -> Channel {
    let (mut own, rate) = (channel.clone(), if channel.integrates { step.recip() } else { 1.0 });
    let times = |(low, high): (f64, f64), factor: f64| (low * factor, high * factor);
    own.lags.iter_mut().chain(&mut own.lead).chain([&mut own.dead_time]).for_each(|time| *time *= step);
    own.oscillation.iter_mut().for_each(|(time, _)| *time *= step);
    (own.gain, own.gain_range) = (own.gain * rate, times(own.gain_range, rate));
    (own.lag_range, own.dead_time_range) = (times(own.lag_range, step), times(own.dead_time_range, step));
    own
}

fn span((low, high): (f64, f64)) -> String {
    format!("{} to {}", short(low), short(high))
}

impl Report {
    /// `units` are those of the outputs and then the inputs; empty where they are not known.
    pub fn process_model(&mut self, channels: &[Channel], labelled: &Labelled, units: &[String]) {
        let (step, unit) = labelled.step();
        let mut all = Vec::new();
        for own in channels.iter().map(|channel| in_time(channel, step)) {
            let (output, input) = (&labelled.outputs[own.output], &labelled.inputs[own.input]);
            let unit_of =
                |at: usize, name: &String| units.get(at).filter(|unit| !unit.is_empty()).unwrap_or(name).clone();
            let per_time = if own.integrates { format!(", in 1/{unit}") } else { String::new() };
            let ratio = format!(
                "{} per {}{per_time}",
                unit_of(own.output, output),
                unit_of(labelled.outputs.len() + own.input, input)
            );
            self.line(printable(&format!("  {output} from {input}: {}", formula(&own))));
            self.item("Gain", format!("{} {ratio} (the data supports {})", short(own.gain), span(own.gain_range)));
            let pair = own
                .oscillation
                .map(|(time, damping)| format!("a pair of {} with damping {}", short(time), short(damping)));
            let lags: Vec<String> = own.lags.iter().copied().map(short).chain(pair).collect();
            if !lags.is_empty() {
                self.item(
                    "Time constants",
                    format!("{}, in {unit} (their sum: {})", lags.join(", "), span(own.lag_range)),
                );
            }
            self.item("Dead time", format!("{} {unit} ({})", short(own.dead_time), span(own.dead_time_range)));
            all.push(json!({
                "output": output,
                "input": input,
                "gain": own.gain,
                "integrates": own.integrates,
                "time_constants": own.lags,
                "oscillation": own.oscillation.map(|(time, damping)| json!({"time_constant": time, "damping": damping})),
                "lead": own.lead,
                "dead_time": own.dead_time,
                "gain_range": own.gain_range,
                "lag_range": own.lag_range,
                "dead_time_range": own.dead_time_range,
                "starts_at_rest": own.starts_at_rest,
            }));
        }
        let start = match channels.iter().all(|own| own.starts_at_rest) {
            true => "the plant is taken to have been at rest before the log",
            false => "the plant was not at rest under the first row's input, and the fit allows for that",
        };
        self.item("Start", start.into());
        self.set("process", Value::from(all));
    }

    pub fn best_pi(&mut self, proposal: &Proposal, labelled: &Labelled) {
        self.line("\nThe best PI under the same bound");
        let Some(BestPi { gain, integral_time, input_noise, error_ratio, .. }) = proposal.pi else {
            self.line("  No PI keeps it.");
            return self.set("pi", Value::Null);
        };
        let (step, _) = labelled.step();
        self.item("Gains", format!("Kp {}, Ti {}", short(gain), labelled.duration(integral_time)));
        self.item(
            "Load error",
            match error_ratio.is_finite() {
                true => format!("this controller has {} times the PI's", short(error_ratio)),
                false => "the PI leaves none in the end; this controller needs --integral for that".into(),
            },
        );
        self.item(
            "Noise at input",
            format!("std {}, against the PI's {}", short(proposal.input_noise[0]), short(input_noise)),
        );
        let time = integral_time * step;
        self.set(
            "pi",
            json!({"kp": gain, "ti": time, "ki": gain / time, "error_ratio": error_ratio, "input_noise": input_noise}),
        );
    }
}
