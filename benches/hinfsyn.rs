//! Times `hinfsyn` beside one solve of the textbook LMI for the least level. `hinfsyn.py` drives this program.

use lmi_gallery::{Outcome, generalised_plant};
use sdp_control::{Options, hinfsyn};
use sdp_dsl::{Backend, I, Model, Search, Settings, block, lmi};
use serde_json::{Value, json};
use std::time::Instant;

/// Quick things are repeated for about this many seconds, and the least time counts.
const SECONDS: f64 = 0.3;

fn seconds<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<f64> {
    let (started, mut least) = (Instant::now(), f64::INFINITY);
    while started.elapsed().as_secs_f64() < SECONDS {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

/// The linearising change of variables, as Scherer, Gahinet and Chilali (1997) state it.
fn textbook(file: &Value) -> Outcome<Model> {
    let all = ["A", "B1", "B", "C1", "C", "D11", "D12", "D21"].map(|key| lmi_gallery::matrix_of(&file[key]));
    let all = all.into_iter().collect::<Outcome<Vec<_>>>()?;
    let [a, b1, b2, c1, c2, d11, d12, d21] = &all[..] else { return Err("a matrix is missing".into()) };
    let (mut model, n, m, p) = (Model::new(), a.nrows(), b2.ncols(), c2.nrows());
    let (x, y, gamma) = (model.symmetric("X", n), model.symmetric("Y", n), model.scalar("gamma"));
    let (a_k, b_k) = (model.matrix("A", n, n), model.matrix("B", n, p));
    let (c_k, d_k) = (model.matrix("C", m, n), model.matrix("D", m, p));
    let closed_a = block![[a * x + b2 * c_k, a + b2 * d_k * c2], [a_k, y * a + b_k * c2]];
    let closed_b = block![[b1 + b2 * d_k * d21], [y * b1 + b_k * d21]];
    let (closed_c, closed_d) = (block![[c1 * x + d12 * c_k, c1 + d12 * d_k * c2]], d11 + d12 * d_k * d21);
    model.constrain("coupling", lmi![[x, I], [_, y]].psd())?;
    let lemma = lmi![[closed_a.he(), closed_b, _], [_, -gamma * I, _], [closed_c, closed_d, -gamma * I]];
    model.constrain("bounded real", lemma.nsd())?;
    model.minimize(gamma);
    Ok(model)
}

fn main() -> Outcome {
    let Some(path) = std::env::args().nth(1).filter(|path| path != "--bench") else { return Ok(()) };
    let file: Value = serde_json::from_slice(&std::fs::read(path)?)?;
    let (plant, mut settings) = (generalised_plant(&file)?, Settings::default());
    // Where the solver would go on for longer, the textbook's time is understated.
    settings.time_limit = Some(std::time::Duration::from_secs(5));
    let design = seconds(|| Ok(hinfsyn(&plant, &Options::default())?))?;
    let solve = seconds(|| Ok(textbook(&file)?.solve_with(Backend::Native, &settings)?))?;
    let run = seconds(|| Ok(Search::new(&Backend::Native, &settings)?.attempt(&textbook(&file)?)?))?;
    println!("{}", json!({"design": design, "solve": solve, "run": run}));
    Ok(())
}
