//! A gain that stabilises every plant consistent with the data.

use super::confidence;
use super::game::Game;
use super::task::Task;
use crate::identify::residuals::MISMATCH;
use crate::linalg::{
    congruence, graph, inverse_roots, scaled, scaled_pseudo_inverse, side_by_side, spectral_radius, symmetric_eigen,
};
use crate::{Cost, Error, Fit, Matrix, Options, Warning, WarningKind};
use sdp_dsl::{I, Model, Solution, Status, bisect, block, lmi};

/// A gain with a guarantee. It holds for a linear plant with white Gaussian noise and a fully measured state.
///
/// For a log of outputs that means: the next outputs are a linear function of the history, plus white Gaussian noise. Only
/// the rows of G that predict them are uncertain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certificate {
    /// L, for the law u = Lx. It stabilises every G = [A B] with (G − Ĝ)C⁻¹(G − Ĝ)ᵀ ⪯ cΣ̂, where C⁻¹ = ZZᵀ.
    pub gain: Matrix,
    /// The probability with which that set holds the true plant.
    pub confidence: f64,
    /// c.
    pub radius: f64,
    /// For each of those plants, a bound on the undiscounted cost from x₀ ~ N(0, I) without noise. That is also the cost
    /// per step under noise of covariance I. With outputs or integral action, it bounds the cost per step under Σ̂.
    pub cost_bound: f64,
    /// X, for which xᵀX⁻¹x is a Lyapunov function of all those closed loops.
    pub lyapunov: Matrix,
    /// ρ(Â + B̂L).
    pub spectral_radius: f64,
    /// What to know, on top of [`Fit::warnings`].
    pub warnings: Vec<Warning>,
}

impl Fit {
    /// [`Fit::certify`] without the validation.
    pub(crate) fn solve_certified(
        &self,
        task: &Task,
        confidence: f64,
        options: &Options,
    ) -> Result<Certificate, Error> {
        let (cost, radius) = (&task.cost, self.confidence_radius(confidence)?);
        let (gain, lyapunov, cost_bound) = if task.is_as_logged {
            let solution = self.solve_robust(Some(cost), radius, options)?;
            let Some(found) = self.recheck(task, &solution, radius) else {
                return Err(match options.limit_reached(solution.report()) {
                    Some(limit) => Error::NotCertified(format!("{limit} before a gain was certified")),
                    None => Error::not_certified(self.shortfall(radius, confidence, options)?),
                });
            };
            found
        } else {
            self.by_game(task, radius, confidence).map_err(Error::not_certified)?
        };
        let ignored =
            Warning::new(WarningKind::Ignored, "the discount is not used: a certificate bounds the undiscounted cost");
        let warnings = Vec::from_iter((cost.discount() < 1.0).then_some(ignored));
        let spectral_radius = spectral_radius(&(task.plant.g() * graph(&gain)));
        Ok(Certificate { gain, confidence, radius, cost_bound, lyapunov, spectral_radius, warnings })
    }

    /// c, for the rows that were fitted, unless the residuals contradict what it assumes.
    fn confidence_radius(&self, confidence: f64) -> Result<f64, Error> {
        if !(confidence > 0.0 && confidence < 1.0) {
            return Err(Error::Input(format!(
                "the confidence must be between 0 and 1, such as 0.95, not {confidence}"
            )));
        }
        if let Some(finding) = self.mismatches().first() {
            return Err(Error::not_certified(format!(
                "a certificate assumes a linear plant with white Gaussian noise, and {MISMATCH}: {finding}"
            )));
        }
        if let Some(description) = self.disturbances.description() {
            return Err(Error::not_certified(format!(
                "{description}, so the data allows plants that no gain stabilises"
            )));
        }
        let (n, d) = self.model.predictor.shape();
        match self.noise_is_given {
            true => Ok(confidence::for_known_noise(n, d, confidence)),
            false => confidence::for_estimated_noise(n, d, self.model.degrees_of_freedom(), confidence).ok_or_else(|| {
                Error::not_certified("there are too few transitions to bound the noise at this confidence. Record several times as much data".into())
            }),
        }
    }

    /// The gain, X and the cost bound, or why there are none.
    fn by_game(&self, task: &Task, radius: f64, confidence: f64) -> Result<(Matrix, Matrix, f64), String> {
        // A log without noise still has its round-off, and the game needs an opponent.
        let round_off = Matrix::from_diagonal(&self.split(&self.resolution).0.map(|size| size * size * f64::EPSILON));
        let game = Game::new(task, &(self.sigma() + round_off)).ok_or_else(|| self.barely_stabilisable())?;
        let guarantee = game.best(radius).ok_or_else(|| {
            game.shortfall(radius)
                .map_or_else(|| self.barely_stabilisable(), |factor| self.more_data(factor, confidence))
        })?;
        let cost_bound = game.cost_bound(&guarantee);
        Ok((guarantee.gain, scaled_pseudo_inverse(&guarantee.p), cost_bound))
    }

    /// X ⪰ I + (GV)X⁻¹(GV)ᵀ for every G in the set, by the S-procedure. Without a cost, only feasibility is asked.
    fn solve_robust(&self, cost: Option<&Cost>, c: f64, options: &Options) -> Result<Solution, sdp_dsl::Error> {
        let (n, m, g, sigma) = (self.plant.states(), self.plant.inputs(), self.plant.g(), self.sigma());
        let mut model = Model::new();
        let (x, y, mu) = (model.symmetric("X", n), model.matrix("Y", m, n), model.scalar("mu"));
        let v = block![[x], [y]];
        #[rustfmt::skip]
        model.constrain("robust decrease", lmi![
            [x - I - c * mu * sigma, g * &v, 0],
            [_,                      x,      v.transpose() * &self.model.c_root],
            [_,                      _,      mu * I],
        ].psd())?;
        if let Some(cost) = cost {
            let u = model.symmetric("U", m);
            let moments = lmi![[x, _], [y, u]];
            model.constrain("input", moments.psd())?;
            model.minimize(moments.inner(cost.weight()));
        }
        model.solve_with(options.backend, &options.remaining())
    }

    /// Checks the inequality for the gain as it is returned, without the solver or the modelling language. Giving up a
    /// little of the identity leaves room for the solver's error, and raises the bound by as much.
    fn recheck(&self, task: &Task, solution: &Solution, c: f64) -> Option<(Matrix, Matrix, f64)> {
        let value = |name| solution.unchecked_value(solution.variable(name).ok()?).ok();
        let (x, y, mu) = (value("X")?, value("Y")?, value("mu")?[0]);
        let gain = x.clone().cholesky()?.solve(&y.transpose()).transpose();
        let (n, k) = (x.nrows(), graph(&gain));
        let (v, identity) = (&k * &x, Matrix::identity(n, n));
        let inner = &x - congruence(&task.c(), &v) / mu;
        let moved = self.plant.g() * &v;
        let holds = |&kept: &f64| {
            let top = side_by_side(&(&x - kept * &identity - c * mu * self.sigma()), &moved);
            let whole = side_by_side(&top.transpose(), &side_by_side(&moved.transpose(), &inner).transpose());
            let roots = inverse_roots(&x);
            symmetric_eigen(&scaled(&whole, &crate::Vector::from_fn(2 * n, |i, _| roots[i % n]))).0[0] > 1e-13
        };
        let kept = [1.0 - 1e-6, 1.0 - 1e-4, 0.99, 0.5].into_iter().find(holds).filter(|_| mu > 0.0)?;
        let bound = congruence(task.cost.weight(), &k).dot(&x) / kept;
        Some((gain, x / kept, bound))
    }

    /// k times as much data of the same kind shrinks the set about k times, so this searches for the least k.
    fn shortfall(&self, radius: f64, confidence: f64, options: &Options) -> Result<String, Error> {
        let bracket = match bisect(24.0, 0.0, 0.5, |doublings| {
            self.solve_robust(None, radius / doublings.exp2(), options)
        }) {
            Ok(bracket) => bracket,
            Err(sdp_dsl::Error::NoValue { status: Status::Infeasible, .. }) => return Ok(self.barely_stabilisable()),
            Err(error @ sdp_dsl::Error::NoValue { .. }) => return Ok(format!("the solver gave no verdict ({error})")),
            Err(error) => return Err(error.into()),
        };
        if bracket.feasible == 0.0 {
            return Ok(
                "a gain exists, but the solver's did not pass the recheck. Try another backend, or a little more data"
                    .into(),
            );
        }
        Ok(self.more_data(bracket.feasible.exp2(), confidence))
    }

    fn barely_stabilisable(&self) -> String {
        format!("the fitted plant is not stabilisable, or only barely. {}", self.weakest_direction())
    }

    fn more_data(&self, factor: f64, confidence: f64) -> String {
        format!(
            "at confidence {confidence}, the data allows plants that no one gain can be shown to stabilise. Roughly {factor:.1} \
             times as much data of this kind would do ({:.0} transitions). {}",
            (factor * self.data.transitions as f64).ceil(),
            self.weakest_direction()
        )
    }
}
