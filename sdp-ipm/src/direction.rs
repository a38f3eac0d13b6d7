//! Search directions, and their iterative refinement.

use crate::cone::Cones;
use crate::dense::{add_scaled, dot, norm, scale};
use crate::newton::Newton;
use crate::operator::Operator;

const MOST_REFINEMENTS: usize = 10;

/// The linear algebra of one problem.
pub struct System {
    pub operator: Operator,
    pub cones: Cones,
    pub newton: Box<dyn Newton>,
}

impl System {
    pub fn factor(&mut self) -> bool {
        let Self { operator, cones, newton } = self;
        newton.factor(operator, cones)
    }
}

#[derive(Clone)]
pub struct Direction {
    /// dx, then the multipliers dy of the equalities.
    pub xy: Vec<f64>,
    pub s: Vec<f64>,
    pub z: Vec<f64>,
    pub scaled_s: Vec<f64>,
    pub scaled_z: Vec<f64>,
    /// Aᵀdz, then −E·dx: the left sides of the two equations that the factorisation solves only approximately.
    image: Vec<f64>,
}

/// The right sides ds = A·dx + weight·residual and T·ds + T⁻ᵀ·dz = sum.
#[derive(Clone, Copy)]
pub struct Offsets<'a> {
    pub weight: f64,
    pub residual: &'a [f64],
    pub sum: &'a [f64],
}

impl Direction {
    pub fn new(unknowns: usize, equalities: usize, length: usize) -> Self {
        let (short, long) = (vec![0.0; unknowns + equalities], vec![0.0; length]);
        Self {
            xy: short.clone(),
            s: long.clone(),
            z: long.clone(),
            scaled_s: long.clone(),
            scaled_z: long,
            image: short,
        }
    }

    fn vectors(&mut self) -> [&mut Vec<f64>; 6] {
        [&mut self.xy, &mut self.s, &mut self.z, &mut self.scaled_s, &mut self.scaled_z, &mut self.image]
    }

    pub fn copy_from(&mut self, other: &mut Self) {
        self.vectors().into_iter().zip(other.vectors()).for_each(|(own, other)| own.copy_from_slice(other));
    }

    fn add_scaled(&mut self, factor: f64, other: &mut Self) {
        self.vectors().into_iter().zip(other.vectors()).for_each(|(own, other)| add_scaled(own, factor, other));
    }

    /// Derives ds and the scaled ds and dz from `xy`.
    pub fn complete_scaled(&mut self, system: &mut System, offsets: Option<Offsets>) {
        let equalities = system.cones.equalities;
        let unknowns = self.xy.len() - equalities;
        system.operator.apply(&self.xy[..unknowns], &mut self.s);
        self.image[unknowns..].iter_mut().zip(&self.s).for_each(|(image, s)| *image = -s);
        self.scaled_z.fill(0.0);
        if let Some(Offsets { weight, residual, sum }) = offsets {
            add_scaled(&mut self.s, weight, residual);
            self.scaled_z.copy_from_slice(sum);
        }
        self.s[..equalities].fill(0.0);
        system.cones.scale(&self.s, &mut self.scaled_s);
        add_scaled(&mut self.scaled_z, -1.0, &self.scaled_s);
        self.scaled_z[..equalities].copy_from_slice(&self.xy[unknowns..]);
    }

    /// Derives everything from `xy`.
    pub fn complete(&mut self, system: &mut System, offsets: Option<Offsets>) {
        self.complete_scaled(system, offsets);
        system.cones.unscale(&self.scaled_z, &mut self.z);
        let unknowns = self.xy.len() - system.cones.equalities;
        system.operator.adjoint(&self.z, &mut self.image[..unknowns]);
    }
}

/// Generalised conjugate residuals, with the factorisation as the preconditioner. Unlike plain refinement it cannot
/// make the residual grow, and it recovers the few directions that a shifted factorisation has lost.
#[derive(Default)]
pub struct Refiner {
    corrections: Vec<Direction>,
}

impl Refiner {
    /// Improves `direction` until its image is within `goal` of `target`, which is overwritten by what remains.
    pub fn refine(&mut self, system: &mut System, direction: &mut Direction, target: &mut [f64], goal: f64) {
        add_scaled(target, -1.0, &direction.image);
        let mut slow_steps = 0;
        for step in 0..MOST_REFINEMENTS {
            let before = norm(target);
            if before <= goal || slow_steps == 2 {
                return;
            }
            if self.corrections.len() == step {
                self.corrections.push(direction.clone());
            }
            let (earlier, rest) = self.corrections.split_at_mut(step);
            let correction = &mut rest[0];
            correction.xy.iter_mut().zip(&*target).for_each(|(xy, error)| *xy = -error);
            system.newton.solve(&mut correction.xy);
            correction.complete(system, None);
            for other in earlier {
                correction.add_scaled(-dot(&correction.image, &other.image), other);
            }
            let length = norm(&correction.image);
            if !length.is_normal() {
                return;
            }
            correction.vectors().into_iter().for_each(|vector| scale(vector, length.recip()));
            let amount = dot(target, &correction.image);
            direction.add_scaled(amount, correction);
            add_scaled(target, -amount, &correction.image);
            slow_steps += usize::from(norm(target) > 0.9 * before);
        }
    }
}
