//! The Newton system without the n²/2 unknowns of a symmetric variable P, after Vandenberghe, Balakrishnan, Wallin, Hansson
//! and Roh, "Interior-point algorithms for semidefinite programming problems derived from the KYP lemma".
//!
//! In scaled terms, let the LMI of P change by Z = 𝒦(P) + Σ yᵢCᵢ, for the other unknowns y. Let each scalar constraint
//! outside it change by ⟨αⱼ, P⟩ + βⱼᵀy. Call that vⱼ, or for an equality let vⱼ = −dyⱼ. The system is then
//!
//! ```text
//! 𝒦*(Z) + Σ vⱼαⱼ = p_P,    ⟨Cᵢ, Z⟩ + Σ βⱼᵢvⱼ = pᵢ.
//! ```
//!
//! Lyapunov equations solve the first part as Z = Z₀ + N·w, with w = (u, v) and N·w = Σ uᵢFᵢ − Σ vⱼGⱼ. Here the Fᵢ span the
//! null space of 𝒦*, and 𝒦*(Gⱼ) = αⱼ. What is left is small, and has the form of the whole:
//!
//! ```text
//! (NᵀN + D)·w − Bᵀy = −NᵀZ₀ − (0, q),    B·w = p − CᵀZ₀,    B = CᵀN + [0 βᵀ],
//! ```
//!
//! where D is 1 for the v of a cone, and 0 otherwise. One more Lyapunov equation gives P.

mod basis;
mod kernel;
mod matrices;
mod modes;
mod pencil;
mod site;

pub use site::Site;

use super::Newton;
use super::saddle::Saddle;
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::dense::{add_scaled, dot, largest, norm, parallelism, scale, square};
use crate::operator::{Operator, SparseRows, Variable};
use crate::{Error, Rows};
use basis::Basis;
use faer::Par;
use kernel::Kernel;
use pencil::Pencil;

/// A basis costs several iterations, so it is kept while the relative error of a solution stays below this.
const STALE_ERROR: f64 = 1e-9;
/// Or below this multiple of the least it has been, which a new basis would not better.
const STALE_GROWTH: f64 = 30.0;

/// A scalar constraint outside the LMI.
struct Row {
    /// Gⱼ, and ⟨Fᵢ, Gⱼ⟩.
    multiplier: Vec<f64>,
    along_kernel: Vec<f64>,
    beta: Vec<f64>,
    is_equality: bool,
}

/// What depends on the scaling.
struct Scaled {
    pencil: Pencil,
    kernel: Kernel,
    /// The constraints in the order of the cones, then aᵀx = t for each form.
    rows: Vec<Row>,
    /// Cᵢ for each other unknown, then for the t of each form.
    images: Vec<Vec<f64>>,
    /// The error of the first solution since the last factorisation.
    error: Option<f64>,
    /// The least of those in this basis.
    least_error: f64,
}

impl Scaled {
    fn is_stale(&self) -> bool {
        let allowed = STALE_ERROR.max(STALE_GROWTH * self.least_error);
        !self.error.is_some_and(|error| error <= allowed)
    }

    /// NᵀZ.
    fn reduced(&self, z: &[f64]) -> Vec<f64> {
        let mut reduced = self.kernel.inner_products(z);
        reduced.extend(self.rows.iter().map(|row| -dot(&row.multiplier, z)));
        reduced
    }

    /// B.
    fn coupling(&self, free: usize) -> SparseRows {
        let mut rows = Rows { constant: vec![0.0; self.images.len()], entries: vec![] };
        for (i, image) in self.images.iter().enumerate() {
            let mut row = self.reduced(image);
            row[free..].iter_mut().zip(&self.rows).for_each(|(entry, row)| *entry += row.beta[i]);
            rows.entries.extend(row.into_iter().enumerate().map(|(k, value)| (i, k, value)));
        }
        SparseRows::new(&[&rows])
    }

    /// The lower triangle of NᵀN + D.
    fn write_matrix(&self, matrix: &mut [f64], free: usize) {
        let side = free + self.rows.len();
        self.kernel.write_gram(matrix, side);
        for (j, row) in self.rows.iter().enumerate() {
            let earlier = self.rows[..=j].iter().map(|other| dot(&other.multiplier, &row.multiplier));
            let entries = row.along_kernel.iter().map(|inner| -inner).chain(earlier);
            entries.enumerate().for_each(|(k, entry)| matrix[free + j + k * side] = entry);
            matrix[(free + j) * (side + 1)] += f64::from(!row.is_equality);
        }
    }
}

pub struct Elimination {
    site: Site,
    variable: Variable,
    /// The unknowns outside the variable.
    others: Vec<usize>,
    pencil: Pencil,
    /// The dimension of the null space.
    free: usize,
    scaled: Option<Scaled>,
    saddle: Saddle,
    par: Par,
    deadline: Deadline,
}

impl Elimination {
    pub fn new(site: Site, operator: &Operator, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let (variable, free) = (operator.variables[site.variable].clone(), Kernel::dimension(site.side, site.n));
        let coupling = SparseRows::new(&[&Rows { constant: vec![0.0; site.others], entries: vec![] }]);
        Ok(Self {
            others: (0..operator.unknowns()).filter(|unknown| !variable.unknowns().contains(unknown)).collect(),
            pencil: Pencil::new(&operator.blocks[site.block].products, &site.terms, site.n),
            saddle: Saddle::new(free + site.rows, coupling, threads, deadline)?,
            par: parallelism(threads, (site.side as f64).powi(3)),
            scaled: None,
            variable,
            free,
            site,
            deadline,
        })
    }

    fn row(&self, kernel: &Kernel, coefficients: &[f64], beta: Vec<f64>, is_equality: bool) -> Row {
        if largest(&coefficients[self.variable.unknowns()]) == 0.0 {
            return Row { multiplier: vec![], along_kernel: vec![0.0; self.free], beta, is_equality };
        }
        let multiplier = kernel.multiplier_for(&self.variable.gradient_matrix(coefficients));
        Row { along_kernel: kernel.inner_products(&multiplier), multiplier, beta, is_equality }
    }

    /// `None` if the deadline passes.
    fn rows(&self, kernel: &Kernel, operator: &mut Operator, cones: &mut Cones) -> Option<Vec<Row>> {
        let (own, length) = (operator.blocks[self.site.block].range.clone(), operator.constant.len());
        let (mut rows, mut coefficients, mut z) = (Vec::new(), vec![0.0; operator.unknowns()], vec![0.0; length]);
        let outside: Vec<[usize; 2]> = cones.coordinates().filter(|[cell, _]| !own.contains(cell)).collect();
        for [cell, mirror] in outside {
            let mut unit = self.deadline.is_ahead().then(|| vec![0.0; length])?;
            let entry = if cell == mirror { 1.0 } else { std::f64::consts::FRAC_1_SQRT_2 };
            (unit[cell], unit[mirror]) = (entry, entry);
            cones.unscale(&unit, &mut z);
            operator.adjoint(&z, &mut coefficients);
            let beta = self.others.iter().map(|&k| coefficients[k]).chain(self.site.forms.iter().map(|_| 0.0));
            rows.push(self.row(kernel, &coefficients, beta.collect(), cell < cones.equalities));
        }
        for (index, &term) in self.site.forms.iter().enumerate() {
            coefficients.fill(0.0);
            operator.blocks[self.site.block].scaled[term].form.iter().for_each(|&(k, a)| coefficients[k] = a);
            let beta = (0..self.site.others).map(|i| -f64::from(i == self.others.len() + index));
            rows.push(self.deadline.is_ahead().then(|| self.row(kernel, &coefficients, beta.collect(), true))?);
        }
        Some(rows)
    }

    /// `None` if the deadline passes.
    fn images(&self, operator: &mut Operator, cones: &Cones) -> Option<Vec<Vec<f64>>> {
        let (v, block) = (cones.semidefinite[self.site.block].root()?, self.site.block);
        let scaled = |s: &[f64]| {
            self.deadline.is_ahead().then(|| matrices::congruence(v.transpose(), square(s, self.site.side), self.par))
        };
        let (mut images, mut s) = (Vec::new(), vec![0.0; operator.constant.len()]);
        for &unknown in &self.others {
            operator.apply(&(0..operator.unknowns()).map(|k| f64::from(k == unknown)).collect::<Vec<_>>(), &mut s);
            images.push(scaled(&s[operator.blocks[block].range.clone()])?);
        }
        for &term in &self.site.forms {
            images.push(scaled(&operator.blocks[block].scaled[term].matrix)?);
        }
        Some(images)
    }

    fn rescaled(&mut self, operator: &mut Operator, cones: &mut Cones) -> Option<Scaled> {
        let v = cones.semidefinite[self.site.block].root()?;
        let pencil = self.pencil.scaled(v, self.par);
        let (mut kernel, least_error) = match self.scaled.take().filter(|last| !last.is_stale()) {
            Some(last) => (last.kernel, last.least_error),
            None => (Kernel::new(Basis::new(&pencil, v, self.par)?, self.par), f64::INFINITY),
        };
        kernel.scale(v);
        let (rows, images) = (self.rows(&kernel, operator, cones)?, self.images(operator, cones)?);
        Some(Scaled { pencil, kernel, rows, images, least_error, error: None })
    }
}

impl Newton for Elimination {
    fn factor(&mut self, operator: &mut Operator, cones: &mut Cones) -> bool {
        self.scaled = self.rescaled(operator, cones);
        self.scaled.as_ref().is_some_and(|scaled| {
            self.saddle.equalities = scaled.coupling(self.free);
            self.saddle.factor(|matrix| scaled.write_matrix(matrix, self.free))
        })
    }

    fn solve(&mut self, vector: &mut [f64]) {
        let Some(scaled) = &mut self.scaled else { return };
        let (p, q) = vector.split_at_mut(self.others.len() + self.variable.entries.len());
        let mut z = scaled.kernel.multiplier_for(&self.variable.gradient_matrix(p));
        let mut reduced = scaled.reduced(&z);
        add_scaled(&mut reduced[self.free..], 1.0, q);
        scale(&mut reduced, -1.0);
        let own = self.others.iter().map(|&k| p[k]).chain(std::iter::repeat(0.0));
        reduced.extend(scaled.images.iter().zip(own).map(|(image, p)| p - dot(image, &z)));
        self.saddle.solve(&mut reduced);

        let (u, rest) = reduced.split_at(self.free);
        let (v, y) = rest.split_at(scaled.rows.len());
        add_scaled(&mut z, 1.0, &scaled.kernel.combination(u));
        scaled.rows.iter().zip(v).for_each(|(row, v)| add_scaled(&mut z, -v, &row.multiplier));
        let size = norm(&z);
        scaled.images.iter().zip(y).for_each(|(image, y)| add_scaled(&mut z, -y, image));
        let variable = scaled.kernel.variable_for(&z);
        if scaled.error.is_none() && size > 0.0 {
            add_scaled(&mut z, -1.0, &scaled.pencil.apply(&variable, self.par));
            scaled.error = Some(norm(&z) / size);
            scaled.least_error = scaled.least_error.min(norm(&z) / size);
        }
        self.variable.store(&variable, p);
        self.others.iter().zip(y).for_each(|(&k, &y)| p[k] = y);
        q.iter_mut().zip(v).for_each(|(dy, v)| *dy = -v);
    }
}
