//! Leaves out the equalities that follow from the others. They enlarge every factorisation and make it singular.

use super::{Scaling, Transform};
use crate::algebra::merge;
use crate::program::{Answer, Block, Program};
use crate::tolerances::NOISE;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::sync::Arc;

/// Elimination may take so many steps for each coefficient, which is about the time of a run. What is left is then kept.
const STEPS_PER_COEFFICIENT: usize = 1000;
/// The same for the entries that it stores.
const FILL_PER_COEFFICIENT: usize = 20;
/// A pivot is at least this share of the largest entry of its row, as is usual in sparse elimination.
const LEAST_PIVOT: f64 = 0.5;

/// A row that elimination leaves below this share of itself may be round-off all the same. It is kept, but judges no other.
const DOUBTFUL: f64 = 1e-8;

/// (block, row).
type Place = (usize, usize);

/// (unknown, coefficient), ascending, in the backend's units. The constant comes last, as one more unknown.
type Terms = Vec<(usize, f64)>;

/// An equality, with its multiples.
struct Equality {
    terms: Terms,
    /// Each with its first coefficient. The first is the one that is posed.
    copies: Vec<(Place, f64)>,
}

pub struct Independence {
    /// For each block that loses rows, those that it keeps, ascending.
    kept_rows: HashMap<usize, Vec<usize>>,
    /// The [copies](Equality::copies) of each kept equality that has several.
    copies: Vec<Vec<(Place, f64)>>,
}

fn rows_of(program: &Program, scaling: &Scaling, index: usize) -> Vec<Terms> {
    let (function, factors) = (&program.blocks[index].function, &scaling.rows[index]);
    let mut rows = vec![vec![]; factors.len()];
    function.for_each_coefficient(|((i, _, k), value)| rows[i].push((k, factors[i] * value * scaling.unknowns[k])));
    function.constant.iter().for_each(|(i, _, value)| rows[i].push((program.unknowns, factors[i] * value)));
    rows.iter_mut().for_each(merge);
    rows
}

/// Half of the equalities between two symmetric matrices are copies, which need no elimination. Rows of zeros are left out.
fn distinct_equalities(program: &Program, scaling: &Scaling) -> Vec<Equality> {
    let (mut equalities, mut seen) = (Vec::<Equality>::new(), HashMap::new());
    for index in (0..program.blocks.len()).filter(|&index| program.blocks[index].cone.is_equality()) {
        for (row, terms) in rows_of(program, scaling, index).into_iter().enumerate() {
            let Some(&(_, first)) = terms.first() else { continue };
            let key: Vec<(usize, u64)> = terms.iter().map(|&(k, value)| (k, (value / first).to_bits())).collect();
            let position = *seen.entry(key).or_insert(equalities.len());
            if position == equalities.len() {
                equalities.push(Equality { terms, copies: vec![] });
            }
            equalities[position].copies.push(((index, row), first));
        }
    }
    equalities
}

/// Those that are left when each that has an unknown to itself is set aside, again and again. None of a chain is left.
fn entangled(equalities: &[Equality], unknowns: usize) -> Vec<usize> {
    // For each unknown, how many equalities have it, and the sum of their positions, which names the last one.
    let (mut uses, mut is_left) = (vec![(0_usize, 0_usize); unknowns + 1], vec![true; equalities.len()]);
    for (position, equality) in equalities.iter().enumerate() {
        equality.terms.iter().for_each(|&(k, _)| uses[k] = (uses[k].0 + 1, uses[k].1 + position));
    }
    let mut open: Vec<usize> = (0..unknowns).collect();
    while let Some(unknown) = open.pop() {
        let (1, position) = uses[unknown] else { continue };
        is_left[position] = false;
        for &(k, _) in &equalities[position].terms {
            uses[k] = (uses[k].0 - 1, uses[k].1 - position);
            open.extend((k < unknowns && uses[k].0 == 1).then_some(k));
        }
    }
    (0..equalities.len()).filter(|&position| is_left[position]).collect()
}

/// Gaussian elimination, a row at a time.
struct Echelon {
    /// Each with its pivot first. It has no pivot of an earlier one.
    rows: Vec<Terms>,
    /// For each unknown, the row of which it is the pivot.
    pivot_of: Vec<Option<usize>>,
    /// The row at hand in full: each entry, and the largest number that was added to it. All zeros between rows.
    entries: Vec<(f64, f64)>,
    steps: usize,
    stored: usize,
}

impl Echelon {
    /// What the rows so far leave of an equality, without the entries that cancel to round-off.
    fn reduced(&mut self, terms: &Terms) -> Terms {
        let (mut met, mut due) = (Vec::new(), BinaryHeap::new());
        let (mut added, mut factor) = (terms, 1.0);
        loop {
            for &(k, value) in added {
                let (entry, largest) = &mut self.entries[k];
                if *largest == 0.0 {
                    met.push(k);
                    due.extend(self.pivot_of[k].map(Reverse));
                }
                (*entry, *largest) =
                    (*entry + factor * value, largest.max((factor * value).abs()).max(f64::MIN_POSITIVE));
            }
            self.steps += added.len();
            let stands = |&(entry, largest): &(f64, f64)| entry.abs() > NOISE * largest;
            let mut rows = std::iter::from_fn(|| due.pop()).map(|Reverse(row)| &self.rows[row]);
            let Some(row) = rows.find(|row| stands(&self.entries[row[0].0])) else {
                let all = met.into_iter().map(|k| (k, std::mem::take(&mut self.entries[k])));
                let left = all.filter(|(k, entry)| self.pivot_of[*k].is_none() && stands(entry));
                return left.map(|(k, (entry, _))| (k, entry)).collect();
            };
            (added, factor) = (row, -self.entries[row[0].0].0 / row[0].1);
        }
    }

    /// Whether the equality follows from those so far. If not, it joins them, unless it nearly follows or contradicts them.
    fn implies(&mut self, terms: &Terms) -> bool {
        let (mut rest, constant) = (self.reduced(terms), self.pivot_of.len() - 1);
        let size = |&(k, value): &(usize, f64)| if k == constant { 0.0 } else { value.abs() };
        let largest = |terms: &Terms| terms.iter().map(size).fold(0.0, f64::max);
        let least = (LEAST_PIVOT * largest(&rest)).max(DOUBTFUL * largest(terms));
        let Some(pivot) = rest.iter().position(|term| size(term) > least) else { return rest.is_empty() };
        rest.swap(0, pivot);
        self.pivot_of[rest[0].0] = Some(self.rows.len());
        self.stored += rest.len();
        self.rows.push(rest);
        false
    }
}

impl Independence {
    /// `None` if no equality is found to follow from the others.
    pub fn of(program: &Program, scaling: &Scaling) -> Option<Self> {
        let mut equalities = distinct_equalities(program, scaling);
        let mut candidates = entangled(&equalities, program.unknowns);
        // Short rows first, since they cause little fill.
        candidates.sort_by_key(|&position| equalities[position].terms.len());
        let coefficients: usize = equalities.iter().map(|equality| equality.terms.len()).sum();
        let (pivot_of, entries) = (vec![None; program.unknowns + 1], vec![(0.0, 0.0); program.unknowns + 1]);
        let mut echelon = Echelon { rows: vec![], pivot_of, entries, steps: 0, stored: 0 };
        for position in candidates {
            let is_affordable = echelon.steps <= STEPS_PER_COEFFICIENT * coefficients
                && echelon.stored <= FILL_PER_COEFFICIENT * coefficients;
            if is_affordable && echelon.implies(&equalities[position].terms) {
                equalities[position].copies.clear();
            }
        }

        let blocks = program.blocks.iter().enumerate().filter(|(_, block)| block.cone.is_equality());
        let mut kept_rows: HashMap<usize, Vec<usize>> = blocks.map(|(index, _)| (index, vec![])).collect();
        for &((index, row), _) in equalities.iter().filter_map(|equality| equality.copies.first()) {
            kept_rows.entry(index).or_default().push(row);
        }
        kept_rows.retain(|&index, rows| rows.len() < program.blocks[index].rows());
        let copies = equalities.into_iter().map(|equality| equality.copies).filter(|copies| copies.len() > 1);
        (!kept_rows.is_empty()).then(|| Self { kept_rows, copies: copies.collect() })
    }

    /// The same units, for the rows that are left.
    pub fn scaling(&self, original: &Scaling) -> Scaling {
        let mut scaling = original.clone();
        for (&index, rows) in &self.kept_rows {
            scaling.rows[index] = rows.iter().map(|&row| original.rows[index][row]).collect();
        }
        scaling
    }
}

impl Transform for Independence {
    fn apply(&self, original: &Program) -> Program {
        let mut program = original.clone();
        for (&index, rows) in &self.kept_rows {
            let Block { name, cone, function, .. } = original.blocks[index].as_ref();
            let function = function.rearrange((rows.len(), 1), &|row| rows.binary_search(&row).ok(), &Some);
            program.blocks[index] = Arc::new(Block::new(name.clone(), *cone, function));
        }
        program
    }

    /// Copies share a multiplier equally, so that an equation between symmetric matrices has a symmetric one. What else
    /// was left out has the multiplier zero.
    fn restore(&self, original: &Program, mut answer: Answer) -> Answer {
        for (&index, rows) in &self.kept_rows {
            let found = std::mem::replace(&mut answer.duals[index], original.blocks[index].zeros());
            rows.iter().zip(&found).for_each(|(&row, &z)| answer.duals[index][row] = z);
        }
        for copies in &self.copies {
            let ((index, row), first) = copies[0];
            let share = answer.duals[index][row] * first / copies.len() as f64;
            copies.iter().for_each(|&((index, row), own)| answer.duals[index][row] = share / own);
        }
        Answer { method: answer.method.with_fewer_equalities(), ..answer }
    }
}
