//! How finely a column of numbers is printed.

use std::ops::Range;

/// Printing may drop trailing zeros, so it takes the most digits seen so far.
pub struct Digits {
    /// The exponent of the finest decimal place, and the most significant digits.
    finest: i32,
    most: i32,
    /// The last resolution. It holds for numbers that, without their sign, are no longer and lie within that decade.
    resolution: f64,
    length: usize,
    decade: Range<f64>,
}

impl Default for Digits {
    fn default() -> Self {
        Self { finest: i32::MAX, most: 0, resolution: 1.0, length: 0, decade: 0.0..0.0 }
    }
}

impl Digits {
    /// What the last digit of a number with this text and value stands for.
    #[inline]
    pub fn resolution(&mut self, number: &[u8], value: f64) -> f64 {
        let number = number.strip_prefix(b"-").unwrap_or(number);
        if number.len() > self.length || !self.decade.contains(&value.abs()) {
            self.measure(number);
        }
        self.resolution
    }

    fn measure(&mut self, number: &[u8]) {
        let end = number.iter().position(u8::is_ascii_alphabetic).unwrap_or(number.len());
        let (mantissa, exponent) = (&number[..end], number.get(end + 1..).and_then(|text| str::from_utf8(text).ok()));
        let decimals = mantissa.iter().rposition(|byte| b".,".contains(byte)).map_or(0, |mark| end - mark - 1);
        let place = i32::from(exponent.and_then(|text| text.parse::<i16>().ok()).unwrap_or(0)) - decimals as i32;
        let digits =
            mantissa.iter().filter(|byte| byte.is_ascii_digit()).skip_while(|&&byte| byte == b'0').count() as i32;
        (self.finest, self.most) = (self.finest.min(place), self.most.max(digits));
        self.resolution = 10_f64.powi(self.finest.max(place + digits - self.most));
        // Zero lies in no decade.
        self.length = if digits == 0 { 0 } else { number.len() };
        self.decade = power_of_ten(place + digits - 1)..power_of_ten(place + digits);
    }
}

/// Rounded as the printed number is, so that 0.001 falls into its own decade.
fn power_of_ten(exponent: i32) -> f64 {
    if exponent < 0 { 10_f64.powi(-exponent).recip() } else { 10_f64.powi(exponent) }
}

#[cfg(test)]
mod tests {
    use super::Digits;

    #[test]
    fn a_remembered_resolution_is_the_measured_one() {
        let printers: [fn(f64) -> String; 4] =
            [|t| format!("{t:.2e}"), |t| format!("{t:.4}"), |t| format!("{t:+.3e}"), |t| format!("{}", t as f32)];
        for (print, step) in printers.iter().flat_map(|print| [2.5e-5, 2.5e-3, 0.05, 7.0].map(|step| (print, step))) {
            for first in [0, -300] {
                let (mut remembered, mut measured) = (Digits::default(), Digits::default());
                for text in (first..1000).map(|count| print(f64::from(count) * step)) {
                    measured.measure(text.as_bytes());
                    let resolution = remembered.resolution(text.as_bytes(), text.parse().unwrap());
                    assert_eq!(resolution, measured.resolution, "{text}");
                }
            }
        }
    }
}
