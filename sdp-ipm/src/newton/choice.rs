//! Which method solves the Newton system.

use super::dense::Dense;
use super::elimination::{Elimination, Site};
use super::sparse::{Layout, Sparse};
use super::{Cost, Newton};
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::operator::Operator;
use crate::{Error, Method, Settings};

/// Below this work a dense iteration takes about a millisecond, and looking for structure would cost more than it saves.
const NEGLIGIBLE_WORK: f64 = 2e7;
/// The estimates are rough and the dense method is the most exact, so another must promise this factor.
const CLEARLY_CHEAPER: f64 = 2.0;

enum Analysis {
    Dense,
    SparseCones,
    Sparse(Box<Layout>),
    Elimination(Site),
}

/// A method, with what was found out about the problem to estimate its cost.
pub struct Choice {
    analysis: Analysis,
    pub cost: Cost,
}

impl Choice {
    /// The one that the settings name, if it applies. Otherwise the cheapest that fits in memory, or else the smallest.
    pub fn new(operator: &Operator, cones: &Cones, settings: &Settings) -> Self {
        let limit = settings.memory_limit.map_or(f64::INFINITY, |limit| limit as f64);
        let dense = Self { analysis: Analysis::Dense, cost: Dense::cost(operator) };
        let elimination = || {
            let sites = Site::all(operator, cones)
                .map(|site| Self { cost: site.cost(), analysis: Analysis::Elimination(site) });
            sites.min_by(|a, b| a.cost.work.total_cmp(&b.cost.work))
        };
        let sparse = |most: Cost| {
            let layout = Layout::within(most, operator, cones)?;
            Some(Self { cost: layout.cost(), analysis: Analysis::Sparse(Box::new(layout)) })
        };
        let has_sparse_cones = operator.blocks.iter().any(|block| block.is_large_and_sparse());
        let whole = Self { analysis: if has_sparse_cones { Analysis::SparseCones } else { Analysis::Dense }, ..dense };
        match settings.method {
            Some(Method::Elimination) => elimination().unwrap_or(dense),
            Some(Method::Sparse) => sparse(Cost { work: f64::INFINITY, bytes: limit }).unwrap_or(dense),
            None if dense.cost.work > NEGLIGIBLE_WORK || dense.cost.bytes > limit => {
                let best = whole.or(elimination(), limit);
                let work = if best.cost.bytes <= limit { best.cost.work / CLEARLY_CHEAPER } else { f64::INFINITY };
                best.or(sparse(Cost { work, bytes: limit }), limit)
            }
            Some(Method::SparseCones) | None => whole,
            Some(Method::Dense) => dense,
        }
    }

    fn or(self, other: Option<Self>, limit: f64) -> Self {
        let is_better = |other: &Self| match self.cost.bytes.max(other.cost.bytes) <= limit {
            true => CLEARLY_CHEAPER * other.cost.work < self.cost.work,
            false => other.cost.bytes < self.cost.bytes,
        };
        other.filter(is_better).unwrap_or(self)
    }

    pub fn method(&self) -> Method {
        match self.analysis {
            Analysis::Dense => Method::Dense,
            Analysis::SparseCones => Method::SparseCones,
            Analysis::Sparse(_) => Method::Sparse,
            Analysis::Elimination(_) => Method::Elimination,
        }
    }

    pub fn build(
        self,
        operator: &Operator,
        cones: &mut Cones,
        threads: usize,
        deadline: Deadline,
    ) -> Result<Box<dyn Newton>, Error> {
        Ok(match self.analysis {
            Analysis::Dense => Box::new(Dense::new(operator, cones, threads, deadline)?),
            Analysis::SparseCones => {
                let large = operator.blocks.iter().enumerate().filter(|(_, block)| block.is_large_and_sparse());
                large.for_each(|(index, block)| cones.use_hkm(index, block.cells(&operator.constant), block.par));
                Box::new(Dense::new(operator, cones, threads, deadline)?)
            }
            Analysis::Sparse(layout) => Box::new(Sparse::new(*layout, threads, deadline)?),
            Analysis::Elimination(site) => Box::new(Elimination::new(site, operator, threads, deadline)?),
        })
    }
}
