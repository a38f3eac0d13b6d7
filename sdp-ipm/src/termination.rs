//! The loop over the iterations: when to stop, and what to return.

use crate::deadline::Deadline;
use crate::{Hooks, Method, Progress, Settings, Solution, Status};
use std::sync::atomic::Ordering;

/// An iteration is idle unless it brings the distance from some kind of answer down to this share.
const BETTER: f64 = 0.9;
/// Idle iterations in a row before the solver gives up.
const PATIENCE: usize = 8;
/// The same once a point is [`NEARLY_OPTIMAL`], when more iterations seldom help.
const PATIENCE_AT_THE_END: usize = 2;
/// A certificate is checked far more strictly than a point, so while progress is fast it is offered only from here on.
const CERTAIN: f64 = 1e-11;
/// After a refusal, the next offer must be this much nearer, or have this much less μ.
const NEARER: f64 = 0.2;
/// A certificate convinces within this distance.
const CONVINCING: f64 = 1e-6;
/// A point within this distance is returned after a stall, rather than a certificate that convinces.
const NEARLY_OPTIMAL: f64 = 1e-5;

/// Points on the way to an optimum are kept from this gap on, each with this share of the gap of the last.
const FIRST_ON_PATH: f64 = 1e-4;
const ALONG_PATH: f64 = 0.02;

/// Progress is slow if so many `iterations` leave this `share` of the distance. Then each further digit costs as much as a
/// whole solve, so an answer is offered early: a point from `early` times the tolerance on, a certificate once it convinces.
#[derive(Clone, Copy)]
struct Pace {
    iterations: usize,
    share: f64,
    early: f64,
}

const USUAL: Pace = Pace { iterations: 2, share: 0.3, early: 100.0 };
/// Round-off keeps a point with room from the tolerance, so there is less to wait for.
const WITH_ROOM: Pace = Pace { iterations: 1, share: 0.1, early: 1000.0 };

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
    /// The same, with x moved as little as will remove its residual, at no more cost than a solve.
    fn cheaply_restored_point(&mut self) -> (Vec<f64>, Vec<f64>);
    /// More exactly and for z too, if a further factorisation can do that.
    fn restored_point(&mut self) -> Option<(Vec<f64>, Vec<f64>)> {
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
    point: (Vec<f64>, Vec<f64>),
    /// Its distance after each iteration.
    history: Vec<f64>,
    /// The distance at which the next offer is made.
    wanted: f64,
    /// The same while progress is slow.
    wanted_early: f64,
}

impl Best {
    fn distance(&self) -> f64 {
        self.history.last().copied().unwrap_or(f64::INFINITY)
    }

    /// The one measure of progress: whether the last iterations have brought the distance down to this share.
    fn has_fallen(&self, share: f64, iterations: usize) -> bool {
        self.distance() < share * self.history.iter().nth_back(iterations).unwrap_or(&f64::INFINITY)
    }
}

struct Record {
    best: [Best; 3],
    method: Method,
    only_feasibility: bool,
    pace: Pace,
    iterations: usize,
    idle_iterations: usize,
    least_mu: f64,
    /// μ at the last offer.
    offered_mu: f64,
    /// Earlier points that have not been offered. Where round-off keeps the last one outside the cones, they are inside.
    path: Vec<(Vec<f64>, Vec<f64>)>,
    /// The gap at which the next is kept.
    next_on_path: f64,
}

impl Record {
    fn new(follower: &impl PathFollower, only_feasibility: bool, settings: &Settings) -> Self {
        let best = |wanted, wanted_early| Best { point: follower.point(), history: Vec::new(), wanted, wanted_early };
        let certificate = || best(CERTAIN.min(1e-3 * settings.tolerance), CONVINCING);
        Self {
            best: [best(settings.tolerance, USUAL.early * settings.tolerance), certificate(), certificate()],
            method: follower.method(),
            only_feasibility,
            pace: USUAL,
            iterations: 0,
            idle_iterations: 0,
            least_mu: f64::INFINITY,
            offered_mu: f64::INFINITY,
            path: Vec::new(),
            next_on_path: if only_feasibility { 0.0 } else { FIRST_ON_PATH },
        }
    }

    /// Keeps what is better than before.
    fn note<M: PathFollower>(&mut self, follower: &M, measures: &Measures) {
        for (best, distance) in self.best.iter_mut().zip(measures.distances(self.only_feasibility)) {
            if distance <= best.distance() {
                best.point = follower.point();
            }
            best.history.push(best.distance().min(distance));
        }
        let mu = measures.mu();
        let is_on_its_way = mu < 0.5 * self.least_mu && self.best[0].distance() > M::FAR && mu > M::EPSILON.powi(2);
        if is_on_its_way {
            self.least_mu = mu;
        }
        let has_progressed = is_on_its_way || self.best.iter().any(|best| best.has_fallen(BETTER, 1));
        self.idle_iterations = if has_progressed { 0 } else { self.idle_iterations + 1 };
    }

    /// What the present iterate is good enough to be offered as. An early offer goes by μ, since the small entries of an
    /// iterate still improve with it once round-off holds the distance up.
    fn due(&mut self, measures: &Measures, may_be_early: bool) -> Option<Status> {
        let distances = measures.distances(self.only_feasibility);
        let pace = self.pace;
        let may_be_early = may_be_early && measures.mu() <= NEARER * self.offered_mu;
        for (kind, best) in
            self.best.iter_mut().enumerate().filter(|(kind, _)| *kind == 0 || measures.tau < measures.kappa)
        {
            let is_early =
                may_be_early && distances[kind] <= best.wanted_early && !best.has_fallen(pace.share, pace.iterations);
            let is_within = distances[kind] <= best.wanted;
            if is_within || is_early {
                (best.wanted, self.offered_mu) = (best.wanted.min(NEARER * distances[kind]), measures.mu());
                if kind > 0 {
                    best.wanted_early = best.wanted_early.min(NEARER * distances[kind]);
                }
                return Some(if kind == 0 && !is_within { Status::Stalled } else { ANSWERS[kind] });
            }
        }
        None
    }

    fn solution(&self, status: Status, (x, mut z): (Vec<f64>, Vec<f64>)) -> Solution {
        if self.only_feasibility && status == Status::Optimal {
            z.fill(0.0);
        }
        Solution { status, x, z, iterations: self.iterations, method: self.method }
    }

    fn best_point(&self, status: Status) -> Solution {
        self.solution(status, self.best[0].point.clone())
    }

    fn has_stalled(&self) -> bool {
        self.idle_iterations > if self.best[0].distance() < NEARLY_OPTIMAL { PATIENCE_AT_THE_END } else { PATIENCE }
    }

    /// The best answer, after the caller has seen the path that led to it.
    fn after_stall(&mut self, hooks: &Hooks) -> Solution {
        if let Some(accept) = hooks.accept {
            self.offer_path(accept);
        }
        let convinces =
            |&kind: &usize| self.best[kind].distance() < CONVINCING && self.best[0].distance() > NEARLY_OPTIMAL;
        match (1..ANSWERS.len()).find(convinces) {
            Some(kind) => self.solution(ANSWERS[kind], self.best[kind].point.clone()),
            None => self.best_point(Status::Stalled),
        }
    }

    fn offer_path(&mut self, accept: &dyn Fn(&Solution) -> bool) -> Option<Solution> {
        let path = std::mem::take(&mut self.path).into_iter().rev();
        path.map(|point| self.solution(Status::Stalled, point)).find(accept)
    }

    /// Offers what is due, and returns it if it is accepted. The residual falls no faster than the slack, so x stays just
    /// outside the cones however long the solver goes on. A point is therefore offered without its residual.
    fn offer(&mut self, follower: &mut impl PathFollower, measures: &Measures, hooks: &Hooks) -> Option<Solution> {
        let due = self.due(measures, hooks.accept.is_some());
        let Some(accept) = hooks.accept else { return Some(self.solution(due?, follower.point())) };
        let gap = measures.progress(self.iterations).gap;
        match due {
            Some(status @ (Status::Infeasible | Status::Unbounded)) => {
                Some(self.solution(status, follower.point())).filter(accept)
            }
            Some(status) => {
                let offer = Some(self.solution(status, follower.cheaply_restored_point())).filter(accept);
                // Round-off holds an early offer up, and would spoil a further factorisation too. So the path comes first.
                let offer = offer.or_else(|| (status == Status::Stalled).then(|| self.offer_path(accept)).flatten());
                let offer = offer.or_else(|| Some(self.solution(status, follower.restored_point()?)).filter(accept));
                offer.or_else(|| self.offer_path(accept))
            }
            None if gap < self.next_on_path => {
                self.next_on_path = ALONG_PATH * gap;
                self.path.push(follower.cheaply_restored_point());
                None
            }
            None => None,
        }
    }
}

/// Iterates until an answer is accepted, a limit is reached or progress ends.
pub fn run(
    mut follower: impl PathFollower,
    only_feasibility: bool,
    settings: &Settings,
    hooks: Hooks,
    deadline: Deadline,
) -> Solution {
    let mut record = Record::new(&follower, only_feasibility, settings);
    loop {
        let measures = follower.measure();
        let progress = measures.progress(record.iterations);
        (hooks.observer)(&progress);
        if (progress.primal_residual + progress.dual_residual + progress.gap).is_nan() {
            return record.after_stall(&hooks);
        }
        record.note(&follower, &measures);
        if let Some(accepted) = record.offer(&mut follower, &measures, &hooks) {
            return accepted;
        } else if record.has_stalled() {
            return record.after_stall(&hooks);
        } else if record.iterations >= settings.max_iterations {
            return record.best_point(Status::IterationLimit);
        } else if settings.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed)) {
            return record.best_point(Status::TimeLimit);
        }
        if follower.make_room(measures.distances(only_feasibility)[0]) {
            (record.least_mu, record.idle_iterations, record.pace) = (f64::INFINITY, 0, WITH_ROOM);
            record.best[0].wanted_early = WITH_ROOM.early * settings.tolerance;
        }
        let has_moved = !deadline.has_passed() && {
            record.iterations += 1;
            follower.iterate()
        };
        if !has_moved {
            return if deadline.has_passed() {
                record.best_point(Status::TimeLimit)
            } else {
                record.after_stall(&hooks)
            };
        }
    }
}
