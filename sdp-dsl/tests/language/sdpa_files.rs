//! The SDPA reader and writer.

use crate::common::{Outcome, normal, seeded, symmetric};
use approx::assert_relative_eq;
use rand::RngExt;
use sdp_dsl::{Backend, Error, Expr, I, Model, sdpa};

/// Minimise x + y subject to [x 1; 1 y] ⪰ 0 and x ≥ 2: the optimum is 2.5.
const PLAIN: &str = "2\n2\n2 -1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 2\n1 2 1 1 1\n";

fn rewritten(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut text = Vec::new();
    sdpa::write(&sdpa::read(bytes)?.0, &mut text).map(|()| text)
}

#[test]
fn files_are_read_as_they_are_really_written() -> Outcome {
    assert_relative_eq!(sdpa::read(PLAIN.as_bytes())?.0.solve(Backend::Native)?.objective()?, 2.5, max_relative = 1e-7);
    let decorated = "\"a title, 3 words\n* 1 2 3\n  2 = mDIM\n2 nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0D+00,\n 10.0d-1}\n\n\
                     0,1,2,1,-1.0e0\n1\t1\t1\t1\t0.01+002 * note\n2 1 2 2 1.\n0 2 1 1 2\n1 2 1 1 1";
    let utf16: Vec<u8> = format!("\u{FEFF}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        decorated.into(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        format!("\u{FEFF}{PLAIN}0 1 2 1 -1\n"),
    ];
    for variant in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(rewritten(&variant)?, rewritten(PLAIN.as_bytes())?);
    }
    Ok(())
}

#[test]
fn a_malformed_file_gets_its_line() {
    let appended = [
        "3 1 1 1 1",
        "1 3 1 1 1",
        "1 1 3 1 1",
        "1 1 0 1 1",
        "1 1 1 2",
        "1 1 1 2 1,5",
        "1 1 1 2 nan",
        "0 1 2 1 4",
        "1 1 1 1 1",
    ];
    let cases = appended.map(|line| (format!("{PLAIN}{line}\n"), 10));
    let headers = [
        ("", 1),
        ("two\n", 1),
        ("2\n2\n2 0\n1 1\n", 3),
        ("2\n1\n2 2\n1 1\n", 3),
        ("2\n1\n2\n1\n", 4),
        ("1\n1\n-2\n1\n1 1 1 2 1", 5),
    ];
    for (text, expected) in cases.into_iter().chain(headers.map(|(text, line)| (text.into(), line))) {
        let result = sdpa::read(text.as_bytes());
        assert!(matches!(result, Err(Error::Sdpa { line, .. }) if line == expected), "{text:?}: {result:?}");
    }
}

#[test]
fn a_huge_problem_is_refused_before_anything_is_allocated() -> Outcome {
    for side in ["100000", "-900000000000", "900000000000000"] {
        let (model, _) = sdpa::read(format!("1\n1\n{side}\n1\n1 1 1 1 1\n").as_bytes())?;
        for &backend in Backend::ALL {
            assert!(matches!(model.solve(backend), Err(Error::TooLarge { .. })));
        }
    }
    let mut model = Model::new();
    let p = model.symmetric("P", 200);
    model.constrain("dense", p.congruence(normal(&mut seeded(0), 200, 200)).succeq(I))?;
    assert!(model.solve(Backend::Clarabel).unwrap_err().to_string().contains("too large for clarabel: it needs about"));
    Ok(())
}

#[test]
fn a_round_trip_keeps_the_text_and_the_optimum() -> Outcome {
    for seed in 0..25 {
        let (mut random, mut model) = (seeded(seed), Model::new());
        let (count, side) = (random.random_range(2..6), random.random_range(1..6));
        let (x, p) = (model.vector("x", count), model.symmetric("P", side));
        let pencil: Expr = (0..count).map(|k| x.at(k) * symmetric(&mut random, side)).sum();
        model.constrain("lmi", (pencil + I).succeq(p.congruence(normal(&mut random, side, side))))?;
        model.constrain("ball", x.norm().leq(1))?;
        model.constrain("box", p.frobenius_norm().leq(2))?;
        model.constrain("plane", x.sum().equals(0))?;
        model.maximize(p.trace() + x.at(0) + 3);
        let mut text = Vec::new();
        sdpa::write(&model, &mut text)?;
        let once = rewritten(&text)?;
        assert_eq!(rewritten(&once)?, once);
        let optimum = sdpa::read(&text[..])?.0.solve(Backend::Native)?.objective()?;
        assert_relative_eq!(3.0 - optimum, model.solve(Backend::Native)?.objective()?, max_relative = 1e-6);
    }
    Ok(())
}

#[test]
fn damaged_files_never_panic() {
    let (mut random, mut accepted) = (seeded(0), 0);
    for _ in 0..3000 {
        let mut bytes = PLAIN.as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            let (at, alphabet) = (random.random_range(0..bytes.len()), b"0123456789-+.eD \n{,*\0\xFF");
            bytes.splice(at..at + random.random_range(0..2), [alphabet[random.random_range(0..alphabet.len())]]);
        }
        accepted += usize::from(sdpa::read(&bytes[..]).and_then(|(model, _)| model.solve(Backend::Native)).is_ok());
    }
    assert!((100..2900).contains(&accepted), "{accepted}");
}
