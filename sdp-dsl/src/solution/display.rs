//! A solution: its status, its objective and its variables.

use crate::print::numbers::{self, LARGEST_SIDE};
use crate::variables::Declared;
use crate::{Solution, Status};
use std::fmt;

fn write_value(f: &mut fmt::Formatter, variable: &Declared, x: &[f64]) -> fmt::Result {
    let (Declared { name, layout, imaginary, .. }, decimals) = (variable, f.precision());
    let (rows, cols) = (layout.rows, layout.cols);
    if rows.max(cols) > LARGEST_SIDE {
        let largest = x[variable.unknowns()].iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        return write!(f, "\n{name} is {rows}×{cols}, with entries up to {}", numbers::real(largest, decimals));
    }
    let entry = |i, j| {
        let parts = [layout.at(i, j), imaginary.as_ref().and_then(|(_, layout)| layout.at(i, j))];
        let [re, im] = parts.map(|cell| cell.map_or(0.0, |(unknown, sign)| sign * x[unknown]));
        numbers::complex(re, im, decimals)
    };
    let entries: Vec<Vec<String>> = (0..rows).map(|i| (0..cols).map(|j| entry(i, j)).collect()).collect();
    if (rows, cols) == (1, 1) {
        return write!(f, "\n{name} = {}", entries[0][0]);
    }
    write!(f, "\n{name} =")?;
    let width = entries.iter().flatten().map(String::len).max().unwrap_or(0).min(u16::MAX.into());
    entries.iter().try_for_each(|row| {
        writeln!(f)?;
        row.iter().try_for_each(|entry| write!(f, "  {entry:>width$}"))
    })
}

/// Values are shown only if they can be read. A precision, as in `{:.3}`, sets their decimals.
impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (report, x) = (self.report(), self.x.as_ref().filter(|_| self.status() == Status::Optimal));
        match self.objective() {
            Ok(objective) if self.has_objective => {
                write!(f, "optimal, with objective {}", numbers::real(objective, f.precision()))?;
            }
            Ok(_) if self.misses => write!(f, "optimal: the point is within the acceptance")?,
            Ok(_) => write!(f, "optimal: the point is feasible")?,
            Err(_) => write!(f, "{}: {}", report.status, report.reason)?,
        }
        report.write_notes(f)?;
        x.map_or(Ok(()), |x| self.variables.iter().try_for_each(|variable| write_value(f, variable, x)))
    }
}
