//! The programs with one Lyapunov matrix for all demands: their variables, and the coordinates in which they are solved.

use crate::lmis::{Linearised, Loop, Program};
use crate::lqg::cancelling_feedthrough;
use crate::plant::Blocks;
use crate::spec::{Demands, Norm};
use crate::{Error, Matrix};
use sdp_dsl::{Expr, Solution, ToExpr, Var};
use sdp_lti::Time;
use sdp_lti::internal::{Coordinates, identity, inverse, root};

/// A Lyapunov matrix may be near to singular. New coordinates follow it only down to this share of its norm.
const LEAST_FOLLOWED: f64 = 1e-6;

/// What closes the loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Structure {
    None,
    StateFeedback,
    OutputFeedback,
}

#[derive(Clone)]
pub(crate) enum Variables {
    None { q: Var },
    StateFeedback { q: Var, y: Var },
    OutputFeedback(Box<Linearised>),
}

/// A program with all its demands, and no objective yet.
pub(crate) struct Stated {
    pub program: Program,
    pub variables: Variables,
    /// Σ weight·norm², if any norm is minimised.
    pub objective: Option<Expr>,
}

impl Stated {
    pub fn minimising(mut self) -> Self {
        if let Some(objective) = &self.objective {
            self.program.model.minimize(objective);
        }
        self
    }
}

/// The D_K that a continuous H2 norm dictates, if one depends on it.
fn fixed_feedthrough(plant: &Blocks, demands: &Demands) -> Result<Option<Matrix>, Error> {
    let mut fixed: Option<Matrix> = None;
    for channel in demands.channels.iter().filter(|own| own.norm == Norm::H2 && plant.time == Time::Continuous) {
        let gain = cancelling_feedthrough(plant, channel)?;
        let passes = plant.d12.rows_range(channel.outputs.clone()).norm()
            * plant.d21.columns_range(channel.inputs.clone()).norm();
        if passes > 0.0 && fixed.as_ref().is_none_or(|known| known.norm() == 0.0) {
            fixed = Some(gain);
        }
    }
    Ok(fixed)
}

impl Structure {
    pub fn state(self, vertices: &[Blocks], demands: &Demands) -> Result<Stated, Error> {
        let (mut program, first) = (Program::default(), &vertices[0]);
        let (n, m, p) = (first.states(), first.b2.ncols(), first.c2.nrows());
        let fixed = vertices.iter().map(|vertex| fixed_feedthrough(vertex, demands)).collect::<Result<Vec<_>, _>>()?;
        let variables = match self {
            Self::None => Variables::None { q: program.symmetric("Q", n) },
            Self::StateFeedback => {
                Variables::StateFeedback { q: program.symmetric("Q", n), y: program.matrix("Y", m, n) }
            }
            Self::OutputFeedback => Variables::OutputFeedback(Box::new(Linearised {
                x: program.symmetric("X", n),
                y: program.symmetric("Y", n),
                a: program.matrix("A", n, n),
                b: program.matrix("B", n, p),
                c: program.matrix("C", m, n),
                d: fixed[0].as_ref().map_or_else(|| program.matrix("D", m, p).into(), ToExpr::to_expr),
            })),
        };
        let closed = |vertex: &Blocks| match &variables {
            Variables::None { q } => Loop::of(&vertex.open_loop(), &(*q).into(), vertex.time),
            Variables::StateFeedback { q, y } => Loop::by_state_feedback(vertex, *q, *y),
            Variables::OutputFeedback(k) => Loop::by_output_feedback(vertex, k),
        };
        let objective = program.demand(&vertices.iter().map(closed).collect::<Vec<_>>(), demands)?;
        Ok(Stated { program, variables, objective })
    }
}

/// The vertices in coordinates of their own: x = Tξ and ξ = Sx.
pub(crate) struct Frame<'a> {
    pub structure: Structure,
    pub demands: &'a Demands,
    pub vertices: Vec<Blocks>,
    pub t: Matrix,
    pub s: Matrix,
    /// The unit of the norms that are minimised.
    pub level: f64,
}

impl<'a> Frame<'a> {
    pub fn new(structure: Structure, vertices: Vec<Blocks>, demands: &'a Demands) -> Self {
        let one = identity(vertices[0].states());
        Self { structure, demands, vertices, t: one.clone(), s: one, level: 1.0 }
    }

    pub fn state(&self) -> Result<Stated, Error> {
        self.structure.state(&self.vertices, &self.demands.in_units(self.level))
    }

    /// Moves to coordinates in which a covariance P and a cost Q are equal. `None` if there are none.
    pub fn balance(&mut self, p: &Matrix, q: &Matrix) -> Option<()> {
        let step = Coordinates::invertible(p, q)?;
        self.vertices.iter_mut().for_each(|vertex| *vertex = vertex.in_coordinates(&step));
        (self.t, self.s) = (&self.t * step.t, step.s * &self.s);
        Some(())
    }

    /// Moves to coordinates in which this point has Q = I, or X = Y. `None` if there are none.
    pub fn centre_on(&mut self, variables: &Variables, solution: &Solution) -> Option<()> {
        let definite = |variable: Var| {
            let half = root(&solution.unchecked_value(variable).ok()?);
            let value = &half * half.transpose();
            Some(LEAST_FOLLOWED * value.norm() * identity(value.nrows()) + value)
        };
        let (p, q) = match variables {
            Variables::None { q } | Variables::StateFeedback { q, .. } => {
                let q = definite(*q)?;
                (q.clone(), inverse(&q)?)
            }
            Variables::OutputFeedback(k) => (definite(k.x)?, definite(k.y)?),
        };
        self.balance(&p, &q)
    }
}
