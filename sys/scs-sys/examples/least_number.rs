//! Tries an installed SCS on the smallest problem: minimise x subject to x ≥ 2.

use scs_sys::{Problem, Settings, solve};

fn main() -> Result<(), String> {
    let problem = Problem {
        c: &[1.0],
        b: &[-2.0],
        column_starts: &[0, 1],
        row_indices: &[0],
        values: &[-1.0],
        zero: 0,
        nonnegative: 1,
        second_order: &[],
        semidefinite: &[],
    };
    let settings = Settings { eps: 1e-6, eps_infeasible: 1e-6, iterations: 1000, seconds: 0.0 };
    let solution = solve(&problem, &settings).map_err(|error| error.to_string())?;
    println!("status {}, x = {:.3}", solution.status, solution.x[0]);
    Ok(())
}
