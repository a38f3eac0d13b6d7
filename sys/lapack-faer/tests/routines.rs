//! Every argument case, called through the ordinary bindings and checked with nalgebra.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each call passes arrays of the sizes that it states")]

use lapack_faer as _;
use nalgebra::{DMatrix, DVector};

fn sample(rows: usize, cols: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, cols, |i, j| ((1 + i * i * 7 + j * 3 + i * j * j + rows) as f64).sin())
}

/// The matrix as a routine receives it for the flag `trans`, and its leading dimension.
fn stored(matrix: &DMatrix<f64>, trans: u8) -> (Vec<f64>, i32) {
    let matrix = if trans.eq_ignore_ascii_case(&b'N') { matrix.clone() } else { matrix.transpose() };
    let padded = matrix.clone().resize_vertically(matrix.nrows() + 2, f64::NAN);
    (padded.as_slice().to_vec(), padded.nrows() as i32)
}

/// `inside` on the triangle `uplo`, `outside` elsewhere.
fn on_triangle(uplo: u8, inside: &DMatrix<f64>, outside: &DMatrix<f64>) -> DMatrix<f64> {
    inside.map_with_location(|i, j, v| if i == j || (i < j) == (uplo == b'U') { v } else { outside[(i, j)] })
}

#[track_caller]
fn assert_close(actual: &DMatrix<f64>, expected: &DMatrix<f64>) {
    assert!((actual - expected).norm() < 1e-11, "{actual} differs from {expected}");
}

#[test]
fn products() {
    let (a, b, start) = (sample(5, 3), sample(3, 5), sample(5, 5));
    for trans in *b"NtC" {
        let (a_data, lda) = stored(&a, trans);
        for trans_b in *b"nT" {
            let (b_data, ldb) = stored(&b, trans_b);
            let mut c = DMatrix::from_element(5, 5, f64::NAN);
            unsafe { blas::dgemm(trans, trans_b, 5, 5, 3, 2.0, &a_data, lda, &b_data, ldb, 0.0, c.as_mut_slice(), 5) };
            assert_close(&c, &(2.0 * &a * &b));
        }
        for uplo in *b"UL" {
            let mut c = start.clone();
            unsafe { blas::dsyrk(uplo, trans, 5, 3, 2.0, &a_data, lda, 0.5, c.as_mut_slice(), 5) };
            assert_close(&c, &on_triangle(uplo, &(2.0 * &a * a.transpose() + 0.5 * &start), &start));

            let (b_data, ldb) = stored(&b.transpose(), trans);
            let mut c = start.clone();
            unsafe { blas::dsyr2k(uplo, trans, 5, 3, 1.0, &a_data, lda, &b_data, ldb, -1.0, c.as_mut_slice(), 5) };
            assert_close(&c, &on_triangle(uplo, &(&a * &b + (&a * &b).transpose() - &start), &start));
        }
    }
}

#[test]
fn cholesky_solves_and_reports_the_failing_minor() {
    let a = sample(6, 6) * sample(6, 6).transpose() + DMatrix::identity(6, 6);
    for uplo in *b"UL" {
        let (mut factor, mut x, mut info) = (on_triangle(uplo, &a, &sample(6, 6)), sample(6, 2), 9);
        unsafe { lapack::dpotrf(uplo, 6, factor.as_mut_slice(), 6, &mut info) };
        assert_eq!(info, 0);
        assert_eq!(on_triangle(uplo, &factor, &sample(6, 6)), factor, "the other triangle is untouched");
        unsafe { lapack::dpotrs(uplo, 6, 2, factor.as_slice(), 6, x.as_mut_slice(), 6, &mut info) };
        assert_close(&(&a * x), &sample(6, 2));

        let mut indefinite = a.clone();
        indefinite[(3, 3)] = -1.0;
        unsafe { lapack::dpotrf(uplo, 6, indefinite.as_mut_slice(), 6, &mut info) };
        assert_eq!(info, 4);
        unsafe { lapack::dpotrf(uplo, 6, indefinite.as_mut_slice(), 5, &mut info) };
        assert_eq!(info, -4);
    }
}

#[test]
fn eigenvalues_in_every_range() {
    let basis = sample(5, 5).qr().q();
    let a = &basis * DMatrix::from_diagonal(&DVector::from_vec(vec![3.0, 1.0, 5.0, 2.0, 4.0])) * basis.transpose();
    for (range, expected) in [(b'A', vec![1.0, 2.0, 3.0, 4.0, 5.0]), (b'V', vec![3.0, 4.0]), (b'I', vec![2.0, 3.0])] {
        for (job, uplo) in [(b'V', b'U'), (b'V', b'L'), (b'N', b'U')] {
            let mut input = on_triangle(uplo, &a, &sample(5, 5));
            let (mut found, mut values, mut vectors, mut info) = (0, [0.0; 5], DMatrix::zeros(5, 5), 9);
            unsafe {
                lapack::dsyevr(
                    job,
                    range,
                    uplo,
                    5,
                    input.as_mut_slice(),
                    5,
                    2.5,
                    4.5,
                    2,
                    3,
                    0.0,
                    &mut found,
                    &mut values,
                    vectors.as_mut_slice(),
                    5,
                    &mut [0; 10],
                    &mut [0.0; 130],
                    130,
                    &mut [0; 50],
                    50,
                    &mut info,
                );
            }
            assert_eq!((info, found as usize), (0, expected.len()));
            for (k, value) in expected.iter().enumerate() {
                assert!((values[k] - value).abs() < 1e-12);
                if job == b'V' {
                    assert!((&a * vectors.column(k) - vectors.column(k) * *value).norm() < 1e-12);
                    assert!((vectors.column(k).norm() - 1.0).abs() < 1e-12);
                }
            }
        }
    }
}

#[test]
fn singular_values_for_every_job() {
    for (m, n) in [(6, 4), (4, 6)] {
        let overwriting = if m >= n { *b"OA" } else { *b"AO" };
        let divide_and_conquer = [(b'A', *b"AA"), (b'S', *b"SS"), (b'N', *b"NN"), (b'O', overwriting)];
        let classic = [*b"AS", *b"SA", *b"OS", *b"AO", *b"NN"].map(|jobs| (0, jobs));
        for (job, [job_u, job_vt]) in divide_and_conquer.into_iter().chain(classic) {
            let (mut a, mut u, mut vt) = (sample(m, n), DMatrix::zeros(m, m), DMatrix::zeros(n, n));
            let (mut s, mut work, mut info) = ([0.0; 4], [0.0; 500], 9);
            let (rows, cols) = (m as i32, n as i32);
            let (a_data, u_data, vt_data) = (a.as_mut_slice(), u.as_mut_slice(), vt.as_mut_slice());
            unsafe {
                if job == 0 {
                    lapack::dgesvd(
                        job_u, job_vt, rows, cols, a_data, rows, &mut s, u_data, rows, vt_data, cols, &mut work, 500,
                        &mut info,
                    );
                } else {
                    lapack::dgesdd(
                        job,
                        rows,
                        cols,
                        a_data,
                        rows,
                        &mut s,
                        u_data,
                        rows,
                        vt_data,
                        cols,
                        &mut work,
                        500,
                        &mut [0; 32],
                        &mut info,
                    );
                }
            }
            assert_eq!(info, 0);
            let s = DVector::from_row_slice(&s);
            assert!((&s - sample(m, n).singular_values()).norm() < 1e-12);
            if job_u != b'N' {
                let u = if job_u == b'O' { &a } else { &u }.columns(0, 4);
                let vt = if job_vt == b'O' { &a } else { &vt }.rows(0, 4);
                assert_close(&(u * DMatrix::from_diagonal(&s) * vt), &sample(m, n));
            }
        }
    }
}

#[test]
fn products_with_vectors_in_either_direction() {
    let (a, x) = (sample(4, 4), sample(4, 1));
    let backwards: Vec<f64> = x.iter().rev().flat_map(|&entry| [entry, f64::NAN]).collect();
    for trans in *b"NT" {
        let ((data, lda), mut y) = (stored(&a, trans), x.clone());
        unsafe { blas::dgemv(trans, 4, 4, 2.0, &data, lda, &backwards, -2, 3.0, y.as_mut_slice(), 1) };
        assert_close(&y, &(2.0 * &a * &x + 3.0 * &x));
    }
    for uplo in *b"UL" {
        let (symmetric, mut y) = (&a + a.transpose(), x.clone());
        let data = on_triangle(uplo, &symmetric, &(f64::NAN * &a));
        unsafe { blas::dsymv(uplo, 4, 1.0, data.as_slice(), 4, &backwards, -2, 0.0, y.as_mut_slice(), 1) };
        assert_close(&y, &(symmetric * &x));
    }
}

#[test]
fn general_systems() {
    let (a, x, mut info) = (sample(5, 5), sample(5, 2), -1);
    let (mut factors, mut b) = (a.clone(), &a * &x);
    unsafe { lapack::dgesv(5, 2, factors.as_mut_slice(), 5, &mut [0; 5], b.as_mut_slice(), 5, &mut info) };
    assert_eq!(info, 0);
    assert_close(&b, &x);
    unsafe { lapack::dgesv(2, 1, &mut [1.0, 2.0, 2.0, 4.0], 2, &mut [0; 2], &mut [1.0; 2], 2, &mut info) };
    assert_eq!(info, 2);
}

/// With A = [2 1; 1 2], whose eigenvalues are 1 and 3. That this links shows that all 22 symbols are there.
#[test]
fn single_precision() {
    let (a, ones, mut info) = ([2.0_f32, 1.0, 1.0, 2.0], [1.0_f32; 2], 0);
    let near = |found: &[f32], wanted: &[f32]| {
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?}")
    };
    let (mut c, mut y, mut work) = ([0.0; 4], [0.0; 2], [0.0; 1]);
    unsafe {
        blas::sgemm(b'N', b'T', 2, 2, 2, 1.0, &a, 2, &a, 2, 0.0, &mut c, 2);
        blas::ssyrk(b'L', b'N', 2, 2, 1.0, &a, 2, 1.0, &mut c, 2);
        blas::ssyr2k(b'U', b'N', 2, 2, 1.0, &a, 2, &a, 2, 1.0, &mut c, 2);
        near(&c, &[20.0, 8.0, 12.0, 20.0]);
        blas::sgemv(b'T', 2, 2, 1.0, &a, 2, &ones, 1, 0.0, &mut y, 1);
        blas::ssymv(b'U', 2, 2.0, &a, 2, &ones, 1, 1.0, &mut y, 1);
        c = a;
        lapack::spotrf(b'L', 2, &mut c, 2, &mut info);
        lapack::spotrs(b'L', 2, 1, &c, 2, &mut y, 2, &mut info);
        lapack::sgesv(2, 1, &mut a.clone(), 2, &mut [0; 2], &mut y, 2, &mut info);
        near(&y, &ones);
        let (mut count, mut support, mut iwork) = (0, [0; 4], [0; 16]);
        lapack::ssyevr(
            b'V',
            b'A',
            b'L',
            2,
            &mut a.clone(),
            2,
            0.0,
            0.0,
            0,
            0,
            0.0,
            &mut count,
            &mut y,
            &mut c,
            2,
            &mut support,
            &mut work,
            1,
            &mut iwork,
            1,
            &mut info,
        );
        near(&[y[0], y[1], c[2] * c[3]], &[1.0, 3.0, 0.5]);
        lapack::sgesvd(b'A', b'N', 2, 2, &mut a.clone(), 2, &mut y, &mut c, 2, &mut [], 1, &mut work, 1, &mut info);
        near(&[y[0], y[1], c[0] * c[1]], &[3.0, 1.0, 0.5]);
        lapack::sgesdd(
            b'O',
            2,
            2,
            &mut a.clone(),
            2,
            &mut y,
            &mut [],
            1,
            &mut c,
            2,
            &mut work,
            1,
            &mut iwork,
            &mut info,
        );
        near(&[y[0], y[1], c[1] * c[3]], &[3.0, 1.0, -0.5]);
    }
    assert_eq!(info, 0);
}
