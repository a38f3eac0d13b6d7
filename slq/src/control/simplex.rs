//! Nelder and Mead's search for the least value of a function that has kinks.

use crate::Vector;

/// It ends once the values at all corners are within `tolerance`, or after about so many evaluations.
pub fn minimise(
    mut function: impl FnMut(&Vector) -> f64,
    start: &Vector,
    size: f64,
    tolerance: f64,
    evaluations: usize,
) {
    let corner = |axis: usize| start.map_with_location(|i, _, value| if i + 1 == axis { value + size } else { value });
    let used = std::cell::Cell::new(0);
    let mut at = |point: Vector| {
        used.set(used.get() + 1);
        (function(&point), point)
    };
    let mut corners: Vec<(f64, Vector)> = (0..=start.len()).map(corner).map(&mut at).collect();
    let last = start.len();
    while used.get() < evaluations {
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        if corners[last].0 - corners[0].0 < tolerance {
            return;
        }
        let centre = corners[..last].iter().map(|own| &own.1).sum::<Vector>() / last as f64;
        let away = &centre - &corners[last].1;
        let reflected = at(&centre + &away);
        if reflected.0 < corners[0].0 {
            let expanded = at(&centre + 2.0 * &away);
            corners[last] = if expanded.0 < reflected.0 { expanded } else { reflected };
        } else if reflected.0 < corners[last - 1].0 {
            corners[last] = reflected;
        } else {
            let contracted = at(&centre + if reflected.0 < corners[last].0 { 0.5 } else { -0.5 } * &away);
            if contracted.0 < reflected.0.min(corners[last].0) {
                corners[last] = contracted;
            } else {
                (1..=last).for_each(|k| corners[k] = at((&corners[0].1 + &corners[k].1) / 2.0));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_a_kink_to_the_least_value() {
        let mut least = f64::INFINITY;
        let function = |x: &Vector| {
            let value = (x[0] - 3.0).powi(2) + 5.0 * (x[1] - 2.0 * x[0]).abs();
            least = least.min(value);
            value
        };
        minimise(function, &Vector::zeros(2), 1.0, 1e-9, 400);
        assert!(least < 1e-6, "{least}");
    }
}
