//! Eigenvalues and singular values. faer does not guard against overflow, so callers scale their matrices.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors, SelfAdjointEvdParams};
use faer::{ColMut, MatMut, MatRef, Par, Spec};

fn diagonal(values: &mut [f64]) -> DiagMut<'_, f64> {
    ColMut::from_slice_mut(values).as_diagonal_mut()
}

fn wanted(vectors: bool) -> ComputeEigenvectors {
    if vectors { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No }
}

/// Decompositions of symmetric matrices of one size, with their workspace.
pub struct SymmetricEigen {
    scratch: MemBuffer,
    parameters: Spec<SelfAdjointEvdParams, f64>,
    par: Par,
}

impl SymmetricEigen {
    /// Above the side `divided`, if one is given, it divides and conquers.
    #[inline(never)]
    pub fn new(side: usize, with_vectors: bool, divided: Option<usize>, par: Par) -> Self {
        let mut parameters = Spec::<SelfAdjointEvdParams, f64>::default();
        parameters.recursion_threshold = divided.unwrap_or(parameters.recursion_threshold);
        let scratch = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(side, wanted(with_vectors), par, parameters));
        Self { scratch, parameters, par }
    }

    /// Ascending eigenvalues, from the lower triangle. False if the iteration does not converge.
    #[inline(never)]
    pub fn decompose(&mut self, lower: MatRef<f64>, values: &mut [f64], vectors: Option<MatMut<f64>>) -> bool {
        let stack = MemStack::new(&mut self.scratch);
        evd::self_adjoint_evd(lower, diagonal(values), vectors, self.par, stack, self.parameters).is_ok()
    }
}

/// One [`SymmetricEigen::decompose`], on this thread.
#[inline(never)]
pub fn symmetric_eigen(lower: MatRef<f64>, values: &mut [f64], vectors: Option<MatMut<f64>>) -> bool {
    SymmetricEigen::new(lower.nrows(), vectors.is_some(), None, Par::Seq).decompose(lower, values, vectors)
}

/// The real and the imaginary parts of the eigenvalues. A complex pair's right eigenvector takes two columns. `None` if the
/// iteration does not converge.
#[inline(never)]
pub fn general_eigen(a: MatRef<f64>, vectors: Option<MatMut<f64>>) -> Option<(Vec<f64>, Vec<f64>)> {
    let side = a.nrows();
    let scratch = evd::evd_scratch::<f64>(side, wanted(false), wanted(vectors.is_some()), Par::Seq, Default::default());
    // faer returns `Ok` either way, and leaves alone the eigenvalues that it did not reach.
    let (mut real, mut imaginary, mut memory) = (vec![f64::NAN; side], vec![f64::NAN; side], MemBuffer::new(scratch));
    let (re, im, stack) = (diagonal(&mut real), diagonal(&mut imaginary), MemStack::new(&mut memory));
    evd::evd_real(a, re, im, None, vectors, Par::Seq, stack, Default::default()).ok()?;
    real.iter().chain(&imaginary).all(|part| part.is_finite()).then_some((real, imaginary))
}

/// A = U·diag(values)·Vᵀ, full if U and V are square, and thin otherwise. False if the iteration does not converge.
#[cfg(feature = "svd")]
#[inline(never)]
pub fn svd(a: MatRef<f64>, values: &mut [f64], u: MatMut<f64>, v: MatMut<f64>) -> bool {
    use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
    let (rows, cols) = a.shape();
    let kind = if (u.ncols(), v.ncols()) == (rows, cols) { ComputeSvdVectors::Full } else { ComputeSvdVectors::Thin };
    let mut memory = MemBuffer::new(svd_scratch::<f64>(rows, cols, kind, kind, Par::Seq, Default::default()));
    svd(a, diagonal(values), Some(u), Some(v), Par::Seq, MemStack::new(&mut memory), Default::default()).is_ok()
}
