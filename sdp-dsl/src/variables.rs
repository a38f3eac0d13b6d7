//! The variables of a model.

use crate::algebra::{Layout, Pattern, Structure};
use crate::expr::{LARGEST_DIMENSION, Lease};
use crate::lineage::Lineage;
use crate::{ComplexVar, Mistake, MistakeKind, Var};
use std::ops::Range;
use std::sync::Arc;

const MOST_UNKNOWNS: usize = 1 << 28;

#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub handle: Var,
    pub layout: Layout,
    /// Of a complex variable, whose real part is `handle`. Its unknowns come next.
    pub imaginary: Option<(Var, Layout)>,
    _leases: Arc<[Lease]>,
}

impl Declared {
    pub fn unknowns(&self) -> Range<usize> {
        let last = self.imaginary.as_ref().map_or(&self.layout, |(_, layout)| layout);
        self.layout.first..last.first + last.unknowns()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Variables {
    pub lineage: Lineage,
    /// Of named and auxiliary variables.
    pub unknowns: usize,
    pub named: Vec<Declared>,
    /// Why the first variable that could not be created was refused.
    pub mistake: Option<Mistake>,
}

impl Variables {
    #[track_caller]
    pub fn reserve(&mut self, rows: usize, cols: usize, structure: Structure) -> Result<Layout, Mistake> {
        let layout = Layout { first: self.unknowns, rows, cols, structure };
        if rows.max(cols) > LARGEST_DIMENSION || layout.unknowns() > MOST_UNKNOWNS - self.unknowns {
            return Err(too_large(rows, cols));
        }
        self.unknowns += layout.unknowns();
        Ok(layout)
    }

    fn handle(&self, name: &str, layout: &Layout) -> (Var, Lease) {
        Var::new(self.lineage.reach(self.unknowns), name.into(), layout)
    }

    fn refuse(&mut self, name: &str, mistake: Mistake) -> Var {
        self.mistake.get_or_insert(mistake.within(format!("variable \"{name}\"")));
        Var::refused(self.lineage.reach(0))
    }

    #[track_caller]
    pub fn declare(&mut self, name: String, rows: usize, cols: usize, structure: Result<Structure, Mistake>) -> Var {
        let layout = match structure {
            Ok(structure) => self.reserve(rows, cols, structure),
            Err(mistake) => Err(mistake),
        };
        match layout {
            Ok(layout) => {
                let (handle, lease) = self.handle(&name, &layout);
                self.named.push(Declared { name, handle, layout, imaginary: None, _leases: Arc::new([lease]) });
                handle
            }
            Err(mistake) => self.refuse(&name, mistake),
        }
    }

    #[track_caller]
    pub fn declare_complex(&mut self, name: String, rows: usize, cols: usize, [re, im]: [Structure; 2]) -> ComplexVar {
        match (self.reserve(rows, cols, re), self.reserve(rows, cols, im)) {
            (Ok(layout), Ok(second)) => {
                let [(re, one), (im, other)] = [&layout, &second].map(|layout| self.handle(&name, layout));
                let (imaginary, _leases) = (Some((im, second)), Arc::from([one, other]));
                self.named.push(Declared { name, handle: re, layout, imaginary, _leases });
                ComplexVar { re, im }
            }
            (Err(mistake), _) | (_, Err(mistake)) => {
                let refused = self.refuse(&name, mistake);
                ComplexVar { re: refused, im: refused }
            }
        }
    }
}

#[track_caller]
fn too_large(rows: usize, cols: usize) -> Mistake {
    Mistake::new(
        MistakeKind::Shape,
        format!("{rows}×{cols} is too large: a model holds up to {MOST_UNKNOWNS} unknowns"),
    )
}

#[track_caller]
pub(crate) fn pattern(
    rows: usize,
    cols: usize,
    symmetric: bool,
    is_free: impl Fn(usize, usize) -> bool,
) -> Result<Structure, Mistake> {
    if rows.saturating_mul(cols) > MOST_UNKNOWNS || rows.max(cols) > LARGEST_DIMENSION {
        return Err(too_large(rows, cols));
    }
    let all = || (0..cols).flat_map(|j| (if symmetric { j } else { 0 }..rows).map(move |i| (j, i)));
    if let Some((j, i)) = all().find(|&(j, i)| symmetric && is_free(i, j) != is_free(j, i)) {
        let cause = format!("the pattern is not symmetric: it frees only one of ({i}, {j}) and ({j}, {i})");
        return Err(Mistake::new(MistakeKind::NotSymmetric, cause));
    }
    Ok(Structure::Pattern(Arc::new(Pattern { symmetric, cells: all().filter(|&(j, i)| is_free(i, j)).collect() })))
}

/// Of a symmetric variable of this side.
#[track_caller]
pub(crate) fn diagonal_blocks(side: usize, sides: &[usize]) -> Result<Structure, Mistake> {
    if sides.iter().map(|side| side.saturating_mul(*side)).fold(0, usize::saturating_add) > MOST_UNKNOWNS {
        return Err(too_large(side, side));
    }
    let (mut cells, mut start) = (Vec::new(), 0);
    for side in sides {
        let end = start + side;
        cells.extend((start..end).flat_map(|j| (j..end).map(move |i| (j, i))));
        start = end;
    }
    Ok(Structure::Pattern(Arc::new(Pattern { symmetric: true, cells })))
}
