//! The loop over the iterations: when to stop, and what to return.

use crate::deadline::Deadline;
use crate::{Hooks, Method, Progress, Settings, Solution, Status};

/// Iterations without a better point or certificate before the solver gives up.
const PATIENCE: usize = 8;
/// The same once a point is within [`NEARLY_OPTIMAL`], when more iterations seldom help.
const PATIENCE_AT_THE_END: usize = 2;
const NEARLY_OPTIMAL: f64 = 1e-7;
/// They seldom help either within this distance once sᵀz is below this share of it, since the rest is round-off.
const HELD_UP: (f64, f64) = (1e-5, 1e-2);
/// A distance counts as better once it has fallen to this share.
const BETTER: f64 = 0.9;
/// A certificate is checked far more strictly than a point, so while progress is fast it is offered only from here on.
const CERTAIN: f64 = 1e-11;
/// After a refusal, the next offer must be this much nearer.
const NEARER: f64 = 0.2;
/// Progress crawls if so many iterations leave this share of the distance. Then each further digit costs as much as a whole
/// solve, so the best answer is offered early: a point from [`EARLY`] times the tolerance on, a certificate once it convinces.
const CRAWL: (usize, f64) = (4, 0.1);
const EARLY: f64 = 100.0;
/// Round-off can keep a point with room from the tolerance, so from this many times that on, one slow iteration is enough.
const EARLY_WITH_ROOM: f64 = 1000.0;
/// After a stall, a certificate within the first distance is returned if no point is within the second.
const CONVINCING: (f64, f64) = (1e-6, 1e-5);

/// The three kinds of answer, in the order of [`Measures::distances`].
const ANSWERS: [Status; 3] = [Status::Optimal, Status::Infeasible, Status::Unbounded];

/// An iterate of the embedding, in a few numbers. Norms are largest entries.
pub struct Measures {
    pub tau: f64,
    pub kappa: f64,
    /// cᵀx.
    pub primal_objective: f64,
    /// −hᵀz.
    pub dual_objective: f64,
    /// sᵀz.
    pub complementarity: f64,
    /// ‖Ax + hτ − s‖ / max(‖h‖, 1), or 0 if that cannot push the slack of a feasibility problem out of the cone.
    pub primal_residual: f64,
    /// ‖cτ − Aᵀz‖ / max(‖c‖, 1).
    pub dual_residual: f64,
    /// ‖Aᵀz‖.
    pub certificate_residual: f64,
    /// ‖Ax − s‖.
    pub ray_residual: f64,
    /// Whether the path started from a far larger slack.
    pub has_room: bool,
}

impl Measures {
    fn mu(&self) -> f64 {
        self.complementarity + self.tau * self.kappa
    }

    fn beside_objective(&self, value: f64) -> f64 {
        value / self.primal_objective.abs().min(self.dual_objective.abs()).max(self.tau)
    }

    fn progress(&self, iteration: usize) -> Progress {
        let Self { tau, primal_objective: primal, dual_objective: dual, .. } = *self;
        let gap = self.beside_objective((primal - dual).abs().max(self.complementarity / tau));
        let (primal_residual, dual_residual) = (self.primal_residual / tau, self.dual_residual / tau);
        Progress { iteration, objective: primal / tau, primal_residual, dual_residual, gap }
    }

    /// How far the iterate is from an optimum, from a certificate of infeasibility, and from a ray.
    fn distances(&self, only_feasibility: bool) -> [f64; 3] {
        let Progress { primal_residual, dual_residual, gap, .. } = self.progress(0);
        let per_gain = |residual: f64, gain: f64| if gain > 0.0 { residual / gain } else { f64::INFINITY };
        [
            if only_feasibility { primal_residual } else { primal_residual.max(dual_residual).max(gap) },
            per_gain(self.certificate_residual, self.dual_objective),
            per_gain(self.ray_residual, -self.primal_objective),
        ]
    }
}

/// A path-following method on the embedding.
pub trait PathFollower {
    /// The round-off of its arithmetic. Once μ is below its square, the iterates hold nothing new.
    const EPSILON: f64;
    /// Beyond this distance from an optimum the relative measures can stand still while μ falls, and that counts as progress.
    const FAR: f64;

    fn method(&self) -> Method;
    fn measure(&mut self) -> Measures;
    /// x/τ and z/τ.
    fn point(&self) -> (Vec<f64>, Vec<f64>);
    /// An x/τ whose constraints take the values of the slack, as far as they can; if the method offers that.
    fn restored_point(&mut self) -> Option<Vec<f64>> {
        None
    }
    /// Starts again from a far larger slack, if the method offers that and the point, at this distance, shows the need.
    fn make_room(&mut self, _distance: f64) -> bool {
        false
    }
    /// False if no step can be taken.
    fn iterate(&mut self) -> bool;
}

/// The best candidate seen for one kind of answer.
struct Best {
    distance: f64,
    point: (Vec<f64>, Vec<f64>),
    /// The distance at which the next offer is made.
    wanted: f64,
    /// The same for an early offer.
    wanted_early: f64,
    /// The same for a point with room.
    wanted_with_room: f64,
    /// The distance after each iteration.
    history: Vec<f64>,
}

impl Best {
    fn is_due_early(&self, has_room: bool) -> bool {
        let crawls = |iterations| {
            self.history.iter().nth_back(iterations).is_some_and(|earlier| self.distance > CRAWL.1 * earlier)
        };
        (crawls(CRAWL.0) && self.distance <= self.wanted_early)
            || (has_room && crawls(1) && self.distance <= self.wanted_with_room)
    }

    fn note_offer(&mut self, distance: f64) {
        self.wanted_early = self.wanted_early.min(NEARER * distance);
        self.wanted_with_room = self.wanted_with_room.min(NEARER * distance);
    }
}

struct Record {
    best: [Best; 3],
    method: Method,
    only_feasibility: bool,
    tolerance: f64,
    idle_iterations: usize,
    least_mu: f64,
    /// μ at the last offer.
    offered_mu: f64,
}

impl Record {
    /// Keeps what is better than before, and returns the kind of answer that is now good enough to offer.
    fn note<M: PathFollower>(&mut self, follower: &M, measures: &Measures) -> Option<usize> {
        let distances = measures.distances(self.only_feasibility);
        self.idle_iterations += 1;
        for (best, distance) in self.best.iter_mut().zip(distances) {
            if distance < BETTER * best.distance {
                self.idle_iterations = 0;
            }
            if distance <= best.distance {
                (best.distance, best.point) = (distance, follower.point());
            }
            best.history.push(best.distance);
        }
        let mu = measures.mu();
        if mu < 0.5 * self.least_mu && self.best[0].distance > M::FAR && mu > M::EPSILON.powi(2) {
            (self.least_mu, self.idle_iterations) = (mu, 0);
        }
        let is_due =
            |&kind: &usize| distances[kind] <= self.best[kind].wanted && (kind == 0 || measures.tau < measures.kappa);
        let kind = (0..ANSWERS.len()).find(is_due)?;
        let best = &mut self.best[kind];
        best.wanted = NEARER * distances[kind];
        best.note_offer(distances[kind]);
        Some(kind)
    }

    /// Once round-off holds one measure up, the small entries of an iterate still improve with μ, unseen in any norm.
    fn late_offer(&self, follower: &impl PathFollower, measures: &Measures, iterations: usize) -> Option<Solution> {
        let is_within = !self.only_feasibility && measures.distances(false)[0] <= EARLY * self.tolerance;
        (is_within && self.idle_iterations > 0 && measures.mu() <= NEARER * self.offered_mu).then(|| {
            let (x, z) = follower.point();
            Solution { status: Status::Optimal, x, z, iterations, method: self.method }
        })
    }

    fn early_offer(&mut self, measures: &Measures, iterations: usize) -> Option<Solution> {
        let is_due = |&kind: &usize| {
            self.best[kind].is_due_early(measures.has_room) && (kind == 0 || measures.tau < measures.kappa)
        };
        let kind = (0..ANSWERS.len()).find(is_due)?;
        let best = &mut self.best[kind];
        best.note_offer(best.distance);
        Some(self.solution(kind, if kind == 0 { Status::Stalled } else { ANSWERS[kind] }, iterations))
    }

    fn has_stalled(&self, measures: &Measures) -> bool {
        let (distance, complementarity) =
            (self.best[0].distance, measures.beside_objective(measures.complementarity / measures.tau));
        let is_held_up = !self.only_feasibility && distance < HELD_UP.0 && complementarity < HELD_UP.1 * distance;
        self.idle_iterations > if distance < NEARLY_OPTIMAL || is_held_up { PATIENCE_AT_THE_END } else { PATIENCE }
    }

    fn solution(&self, kind: usize, status: Status, iterations: usize) -> Solution {
        let (x, mut z) = self.best[kind].point.clone();
        if self.only_feasibility && status == Status::Optimal {
            z.fill(0.0);
        }
        Solution { status, x, z, iterations, method: self.method }
    }

    fn after_stall(&self, iterations: usize) -> Solution {
        let convinces = |&kind: &usize| self.best[kind].distance < CONVINCING.0 && self.best[0].distance > CONVINCING.1;
        match (1..ANSWERS.len()).find(convinces) {
            Some(kind) => self.solution(kind, ANSWERS[kind], iterations),
            None => self.solution(0, Status::Stalled, iterations),
        }
    }
}

/// The residual falls no faster than the slack, so x can stay outside rows that are tiny however long the solver goes on.
fn restored(follower: &mut impl PathFollower, refused: Solution) -> Option<Solution> {
    let x = (refused.status == Status::Optimal).then(|| follower.restored_point())??;
    Some(Solution { x, z: follower.point().1, ..refused })
}

/// Iterates until an answer is accepted, a limit is reached or progress ends.
pub fn run(
    mut follower: impl PathFollower,
    only_feasibility: bool,
    settings: &Settings,
    hooks: Hooks,
    deadline: Deadline,
) -> Solution {
    let certain = CERTAIN.min(1e-3 * settings.tolerance);
    let of_point = [1.0, EARLY, EARLY_WITH_ROOM].map(|factor| factor * settings.tolerance);
    let of_certificate = [certain, CONVINCING.0, 0.0];
    let best = [of_point, of_certificate, of_certificate].map(|[wanted, wanted_early, wanted_with_room]| Best {
        distance: f64::INFINITY,
        point: follower.point(),
        wanted,
        wanted_early,
        wanted_with_room,
        history: Vec::new(),
    });
    let mut record = Record {
        best,
        method: follower.method(),
        only_feasibility,
        idle_iterations: 0,
        least_mu: f64::INFINITY,
        tolerance: settings.tolerance,
        offered_mu: f64::INFINITY,
    };
    let mut iterations = 0;
    loop {
        let measures = follower.measure();
        let progress = measures.progress(iterations);
        (hooks.observer)(&progress);
        if (progress.primal_residual + progress.dual_residual + progress.gap).is_nan() {
            return record.after_stall(iterations);
        }
        let offer = record.note(&follower, &measures).map(|kind| record.solution(kind, ANSWERS[kind], iterations));
        let accepted = match hooks.accept {
            Some(accept) => {
                let offer = offer.or_else(|| record.early_offer(&measures, iterations));
                let offer = offer.or_else(|| record.late_offer(&follower, &measures, iterations));
                offer.inspect(|_| record.offered_mu = measures.mu()).and_then(|offer| {
                    if accept(&offer) { Some(offer) } else { restored(&mut follower, offer).filter(accept) }
                })
            }
            None => offer,
        };
        if let Some(accepted) = accepted {
            return accepted;
        } else if record.has_stalled(&measures) {
            return record.after_stall(iterations);
        } else if iterations >= settings.max_iterations {
            return record.solution(0, Status::IterationLimit, iterations);
        }
        if follower.make_room(measures.distances(only_feasibility)[0]) {
            (record.least_mu, record.idle_iterations) = (f64::INFINITY, 0);
        }
        let has_moved = !deadline.has_passed() && {
            iterations += 1;
            follower.iterate()
        };
        if !has_moved && deadline.has_passed() {
            return record.solution(0, Status::TimeLimit, iterations);
        } else if !has_moved {
            return record.after_stall(iterations);
        }
    }
}
