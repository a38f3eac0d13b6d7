//! The LMIs. Each is stated once, for a closed loop whose matrices are affine in the variables.
//!
//! The sources are Scherer, Gahinet and Chilali (1997) for the norms and the change of variables, Chilali and Gahinet (1996)
//! for the regions, and Gahinet and Apkarian (1994) for the projection.

use crate::plant::Blocks;
use crate::spec::{Channel, Demands, Norm};
use crate::{Error, Matrix, Region};
use nalgebra::stack;
use sdp_dsl::{Expr, I, Model, ToExpr, Var, block};
use sdp_lti::internal::Svd;
use sdp_lti::{StateSpace, Time};

/// Singular values of [B₂; D₁₂] below this share of the largest are round-off.
const DEPENDENT_CONTROLS: f64 = 1e-14;

/// A closed loop (A, B, C, D) and its Lyapunov matrix Q.
#[derive(Clone)]
pub(crate) struct Loop {
    pub q: Expr,
    pub aq: Expr,
    pub b: Expr,
    pub cq: Expr,
    pub d: Expr,
    pub time: Time,
}

/// The variables of output feedback. Q is [X, I; I, Y], and the controller follows from the other four.
#[derive(Clone)]
pub(crate) struct Linearised {
    pub x: Var,
    pub y: Var,
    pub a: Var,
    pub b: Var,
    pub c: Var,
    pub d: Expr,
}

impl Loop {
    /// A system with no controller.
    pub fn of(StateSpace { a, b, c, d }: &StateSpace, q: &Expr, time: Time) -> Self {
        Self { q: q.clone(), aq: a * q, b: b.to_expr(), cq: c * q, d: d.to_expr(), time }
    }

    /// u = Kx, with Y = KQ.
    pub fn by_state_feedback(Blocks { a, b1, b2, c1, d11, d12, time, .. }: &Blocks, q: Var, y: Var) -> Self {
        Self { q: q.into(), aq: a * q + b2 * y, b: b1.to_expr(), cq: c1 * q + d12 * y, d: d11.to_expr(), time: *time }
    }

    /// A controller of the plant's order, by the linearising change of variables.
    #[rustfmt::skip]
    pub fn by_output_feedback(plant: &Blocks, k: &Linearised) -> Self {
        let Blocks { a, b1, b2, c1, c2, d11, d12, d21, time, .. } = plant;
        Self {
            q:  block![[k.x,                 I],
                       [I,                   k.y]],
            aq: block![[a * k.x + b2 * k.c,  a + b2 * &k.d * c2],
                       [k.a,                 k.y * a + k.b * c2]],
            b:  block![[b1 + b2 * &k.d * d21],
                       [k.y * b1 + k.b * d21]],
            cq: block![[c1 * k.x + d12 * k.c, c1 + d12 * &k.d * c2]],
            d:  d11 + d12 * &k.d * d21,
            time: *time,
        }
    }

    pub fn part(&self, Channel { outputs, inputs, unit, .. }: &Channel) -> Self {
        let (cq, d) =
            (self.cq.slice(outputs.clone(), ..) / *unit, self.d.slice(outputs.clone(), inputs.clone()) / *unit);
        Self { b: self.b.slice(.., inputs.clone()), cq, d, ..self.clone() }
    }

    /// The bounded real lemma. If this is negative definite and Q positive definite, the H∞ norm is below √(αβ).
    #[rustfmt::skip]
    pub fn bounded_real(&self, alpha: &Expr, beta: &Expr) -> Expr {
        let Self { q, aq, b, cq, d, time } = self;
        match time {
            Time::Continuous => block![
                [aq.he(), b,          _],
                [_,       -alpha * I, _],
                [cq,      d,          -beta * I],
            ],
            Time::Discrete(_) => block![
                [-q, aq, b,          _],
                [_,  -q, 0,          _],
                [_,  _,  -alpha * I, _],
                [0,  cq, d,          -beta * I],
            ],
        }
    }

    /// If this is negative definite, Q exceeds the covariance of the state under white noise.
    #[rustfmt::skip]
    pub fn covariance(&self) -> Expr {
        let Self { q, aq, b, time, .. } = self;
        match time {
            Time::Continuous => block![
                [aq.he(), b],
                [_,       -I],
            ],
            Time::Discrete(_) => block![
                [-q, aq, b],
                [_,  -q, 0],
                [_,  _,  -I],
            ],
        }
    }

    /// If this is positive definite too, W exceeds the covariance of z, and tr W the squared H2 norm. In continuous time D
    /// must be zero.
    #[rustfmt::skip]
    pub fn output_covariance(&self, w: Var) -> Expr {
        let Self { q, cq, d, time, .. } = self;
        match time {
            Time::Continuous => block![
                [w, cq],
                [_, q],
            ],
            Time::Discrete(_) => block![
                [w, cq, d],
                [_, q,  0],
                [_, _,  I],
            ],
        }
    }

    /// If this is negative definite and Q positive definite, all poles lie in the region.
    #[rustfmt::skip]
    pub fn poles_in(&self, region: Region) -> Expr {
        let Self { q, aq, .. } = self;
        match region {
            Region::LeftOf(edge) => (aq - edge * q).he(),
            Region::RightOf(edge) => (edge * q - aq).he(),
            Region::Disc { center, radius } => block![
                [-radius * q, aq - center * q],
                [_,           -radius * q],
            ],
            Region::Cone { apex, half_angle } => {
                let (m, (sin, cos)) = (&(aq - apex * q), half_angle.sin_cos());
                block![
                    [sin * m.he(), cos * (m - m.transpose())],
                    [_,            sin * m.he()],
                ]
            }
            Region::Damping(ratio) => self.poles_in(Region::Cone { apex: 0.0, half_angle: ratio.acos() }),
        }
    }
}

/// A model, and its variables by name.
#[derive(Debug, Default)]
pub(crate) struct Program {
    pub model: Model,
    pub variables: Vec<(String, Var)>,
}

impl Program {
    pub fn symmetric(&mut self, name: &str, side: usize) -> Var {
        let variable = self.model.symmetric(name, side);
        self.variables.push((name.into(), variable));
        variable
    }

    pub fn matrix(&mut self, name: &str, rows: usize, cols: usize) -> Var {
        let variable = self.model.matrix(name, rows, cols);
        self.variables.push((name.into(), variable));
        variable
    }

    pub fn scalar(&mut self, name: &str) -> Var {
        let variable = self.model.scalar(name);
        self.variables.push((name.into(), variable));
        variable
    }

    /// All demands at all vertices, with one Q. Returns Σ weight·norm² over the channels without a bound, if there is one.
    pub fn demand(&mut self, vertices: &[Loop], demands: &Demands) -> Result<Option<Expr>, Error> {
        let each = |lmi: &dyn Fn(&Loop) -> sdp_dsl::Constraint| vertices.iter().map(lmi).collect::<Vec<_>>();
        let mut minimised = Vec::new();
        self.model.constrain("Lyapunov", vertices[0].q.pd())?;
        for (count, channel) in (1..).zip(&demands.channels) {
            let (name, one) = (format!("{} {count}", channel.norm.name()), Expr::identity(1));
            let squared_norm = match channel.norm {
                Norm::Hinf => {
                    let squared = self.scalar(&format!("gamma{count}²")).to_expr();
                    self.model
                        .constrain_all(&name, each(&|own| own.part(channel).bounded_real(&one, &squared).nd()))?;
                    squared
                }
                Norm::H2 => {
                    let w = self.symmetric(&format!("W{count}"), channel.outputs.len());
                    self.model
                        .constrain_all(format!("{name}, state"), each(&|own| own.part(channel).covariance().nd()))?;
                    self.model.constrain_all(&name, each(&|own| own.part(channel).output_covariance(w).pd()))?;
                    w.trace()
                }
            };
            if let Some(bound) = channel.bound {
                self.model.constrain(format!("bound on {name}"), squared_norm.lt((bound / channel.unit).powi(2)))?;
            } else {
                minimised.push(channel.weight * squared_norm);
            }
        }
        // A norm implies stability.
        let stable = demands.channels.is_empty().then(|| Region::stable(vertices[0].time));
        for (count, region) in (1..).zip(demands.regions.iter().copied().chain(stable)) {
            self.model.constrain_all(format!("poles {count} in {region:?}"), each(&|own| own.poles_in(region).nd()))?;
        }
        Ok((!minimised.is_empty()).then(|| minimised.into_iter().sum()))
    }

    /// The least H∞ level of output feedback, with the controller eliminated: the bounded real lemma need hold only where
    /// the controls have no effect, and likewise for the dual plant. `coupling` is I if both are in the same coordinates.
    pub fn least_hinf_level(plant: &Blocks, dual: &Blocks, coupling: &Matrix) -> Result<Self, Error> {
        let (mut program, n) = (Self::default(), plant.states());
        let (r, s, gamma) = (program.symmetric("R", n), program.symmetric("S", n), program.scalar("gamma").to_expr());
        for (name, half @ Blocks { b2, d12, .. }, q) in [("control", plant, r), ("estimation", dual, s)] {
            let lemma = Loop::of(&half.open_loop(), &q.into(), half.time).bounded_real(&gamma, &gamma);
            let between = Matrix::zeros(lemma.shape().0 - n - d12.nrows(), b2.ncols());
            let effect = Svd::new(&stack![b2; between; d12].transpose());
            program
                .model
                .constrain(name, lemma.congruence(effect.kernel(DEPENDENT_CONTROLS * effect.largest())).nsd())?;
        }
        program.model.constrain("coupling", block![[r, coupling], [_, s]].psd())?;
        program.model.minimize(gamma);
        Ok(program)
    }
}
