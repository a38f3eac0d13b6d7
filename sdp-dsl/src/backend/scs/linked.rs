//! SCS as a linked library.

use super::{Limits, Output};
use crate::Error;
use crate::backend::ScalarForm;

pub(super) fn run(form: &ScalarForm, limits: &Limits) -> Result<Output, Error> {
    let ScalarForm { c, b, column_starts, row_indices, values, second_order, semidefinite, .. } = form;
    let (zero, nonnegative) = (form.zero, form.nonnegative);
    let problem =
        scs_sys::Problem { c, b, column_starts, row_indices, values, zero, nonnegative, second_order, semidefinite };
    let (&Limits { eps, eps_infeasible, iterations, .. }, seconds) = (limits, limits.seconds());
    let solution =
        scs_sys::solve(&problem, &scs_sys::Settings { eps, eps_infeasible, iterations, seconds }).map_err(|error| {
            match error {
                scs_sys::Error::Mismatched => Error::Unavailable(error.to_string()),
                _ => Error::Backend(error.to_string()),
            }
        })?;
    let scs_sys::Solution { status, iterations, residuals, x, y, .. } = solution;
    Ok(Output { status, iterations, residuals, x, y })
}
