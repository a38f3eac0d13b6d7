//! The time limit for backends that look at the clock only between iterations, and not at all while they set up.

use super::{Answer, Claim, ScalarForm};
use crate::{Error, Settings};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// How long a backend has after the limit to end its iteration and hand over its best point.
const GRACE: Duration = Duration::from_millis(300);

/// Runs `solve` with what is left of the time limit since `started`. If it overruns, it is left behind on its own thread,
/// where it ends at its next look at the clock.
pub fn supervised(
    form: ScalarForm,
    settings: &Settings,
    started: Instant,
    solve: impl Fn(&ScalarForm, &Settings) -> Result<Answer, Error> + Clone + Send + 'static,
) -> Result<Answer, Error> {
    let (form, mut settings) = (Arc::new(form), settings.clone());
    settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
    let Some(limit) = settings.time_limit.filter(|_| settings.threads != Some(1)) else {
        return solve(&form, &settings);
    };
    let (sender, receiver) = mpsc::channel();
    let (own_solve, own_form, own_settings) = (solve.clone(), form.clone(), settings.clone());
    if std::thread::Builder::new().spawn(move || sender.send(own_solve(&own_form, &own_settings))).is_err() {
        return solve(&form, &settings);
    }
    match receiver.recv_timeout(limit.saturating_add(GRACE)) {
        Ok(answer) => answer,
        Err(mpsc::RecvTimeoutError::Timeout) => form.no_answer(Claim::TimeLimit),
        Err(mpsc::RecvTimeoutError::Disconnected) => Err(Error::Backend("its thread died".into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Triangle;
    use crate::program::samples::program;
    use crate::transform::Scaling;

    #[test]
    fn a_backend_that_ignores_the_clock_is_left_behind() {
        let empty = program(&[], []);
        let form = ScalarForm::new(&empty, &Scaling::identity(&empty), Triangle::Upper);
        let settings = Settings::default().with_time_limit(Duration::from_millis(50));
        let answer = supervised(form, &settings, Instant::now(), |_, _| {
            loop {
                std::thread::park()
            }
        });
        assert_eq!(answer.unwrap().claim, Claim::TimeLimit);
    }
}
