//! Networks of small subsystems, and a bound on their H∞ norm by a block-diagonal Lyapunov matrix.

use crate::Outcome;
use sdp_dsl::sprs::{CsMat, TriMat};
use sdp_dsl::{ConstraintId, I, Model, Var, lmi};

/// The states of a subsystem, which has one input and one output.
pub const STATES: usize = 3;

/// Which subsystems act on each other.
#[derive(Clone, Copy, Debug)]
pub enum Graph {
    /// Each on the next.
    Chain,
    /// And the last on the first.
    Ring,
    /// Each on its four neighbours in a square.
    Grid,
    /// The first on all others.
    Star,
}

impl Graph {
    fn edges(self, nodes: usize) -> Vec<(usize, usize)> {
        let (later, width) = (1..nodes, nodes.isqrt());
        match self {
            Self::Chain => later.map(|node| (node - 1, node)).collect(),
            Self::Ring => later.map(|node| (node - 1, node)).chain([(0, nodes - 1)]).collect(),
            Self::Star => later.map(|node| (0, node)).collect(),
            Self::Grid => {
                let across = later.filter(|node| node % width > 0).map(|node| (node - 1, node));
                across.chain((width..nodes).map(|node| (node - width, node))).collect()
            }
        }
    }
}

/// ẋ = Ax + Bw, z = Cx.
pub struct Network {
    /// A.
    pub a: CsMat<f64>,
    /// B.
    pub b: CsMat<f64>,
    /// C.
    pub c: CsMat<f64>,
}

/// The bounded-real lemma of a [`Network`].
pub struct GainBound {
    /// It minimises γ.
    pub model: Model,
    /// The Lyapunov matrix.
    pub p: Var,
    /// The bound.
    pub gamma: Var,
    /// P ⪰ 0.
    pub positive: ConstraintId,
    /// The large LMI.
    pub gain: ConstraintId,
}

impl Network {
    /// A stable one. `draw` gives each coupling a number within ±1.
    pub fn new(graph: Graph, nodes: usize, mut draw: impl FnMut() -> f64) -> Self {
        let (side, edges, mut degrees) = (STATES * nodes, graph.edges(nodes), vec![0.0_f64; nodes]);
        edges.iter().flat_map(|&(one, other)| [one, other]).for_each(|node| degrees[node] += 1.0);
        let [mut a, mut b, mut c] = [(side, side), (side, nodes), (nodes, side)].map(TriMat::new);
        let cells = || (0..STATES).flat_map(|i| (0..STATES).map(move |j| (i, j)));
        for node in 0..nodes {
            let first = STATES * node;
            for (i, j) in cells() {
                a.add_triplet(first + i, first + j, 0.4 * draw() - if i == j { 2.0 } else { 0.0 });
            }
            for state in first..first + STATES {
                b.add_triplet(state, node, draw());
                c.add_triplet(node, state, draw());
            }
        }
        for (to, from) in edges.iter().flat_map(|&(one, other)| [(one, other), (other, one)]) {
            let strength = 0.25 / degrees[to].max(degrees[from]);
            cells().for_each(|(i, j)| a.add_triplet(STATES * to + i, STATES * from + j, strength * draw()));
        }
        Self { a: a.to_csr(), b: b.to_csr(), c: c.to_csr() }
    }

    /// With numbers that follow no pattern, and that the benchmark's Python makes too.
    pub fn irregular(graph: Graph, nodes: usize) -> Self {
        let mut count = 0.0_f64;
        Self::new(graph, nodes, || {
            count += 1.0;
            (count * count).sin()
        })
    }

    /// With one block of P for each subsystem.
    pub fn gain_bound(&self) -> Outcome<GainBound> {
        let (Self { a, b, c }, mut model) = (self, Model::new());
        let (p, gamma) = (model.block_diagonal("P", &vec![STATES; b.cols()]), model.scalar("gamma"));
        let positive = model.constrain("positive", p.psd())?;
        let gain =
            model.constrain("gain", lmi![[(p * a).he(), p * b, _], [_, -gamma * I, 0], [c, 0, -gamma * I]].nsd())?;
        model.minimize(gamma);
        Ok(GainBound { model, p, gamma, positive, gain })
    }
}
