//! The kinds of variable.

use super::Model;
use crate::algebra::Structure;
use crate::variables::{diagonal_blocks, pattern};
use crate::{ComplexVar, Var};

impl Model {
    /// A scalar variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.scalar("t").shape(), (1, 1));
    /// ```
    #[track_caller]
    pub fn scalar(&mut self, name: impl Into<String>) -> Var {
        self.matrix(name, 1, 1)
    }

    /// A column of variables.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.vector("x", 3).shape(), (3, 1));
    /// ```
    #[track_caller]
    pub fn vector(&mut self, name: impl Into<String>, length: usize) -> Var {
        self.matrix(name, length, 1)
    }

    /// A full matrix variable, with no symmetry even if it is square.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.matrix("Y", 2, 3).shape(), (2, 3));
    /// ```
    #[track_caller]
    pub fn matrix(&mut self, name: impl Into<String>, rows: usize, cols: usize) -> Var {
        self.variables.declare(name.into(), rows, cols, Ok(Structure::Full))
    }

    /// A symmetric matrix variable. It is not constrained to be semidefinite.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.symmetric("P", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn symmetric(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Symmetric))
    }

    /// A complex matrix variable with Xᴴ = X. It is not constrained to be semidefinite. See [`ComplexExpr`](crate::ComplexExpr).
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.hermitian("P", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn hermitian(&mut self, name: impl Into<String>, side: usize) -> ComplexVar {
        self.variables.declare_complex(name.into(), side, side, [Structure::Symmetric, Structure::Skew])
    }

    /// A full complex matrix variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.complex_matrix("Z", 2, 3).shape(), (2, 3));
    /// ```
    #[track_caller]
    pub fn complex_matrix(&mut self, name: impl Into<String>, rows: usize, cols: usize) -> ComplexVar {
        self.variables.declare_complex(name.into(), rows, cols, [Structure::Full, Structure::Full])
    }

    /// A matrix variable with Xᵀ = −X.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.skew("S", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn skew(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Skew))
    }

    /// A diagonal matrix variable.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.diagonal("D", 3).shape(), (3, 3));
    /// ```
    #[track_caller]
    pub fn diagonal(&mut self, name: impl Into<String>, side: usize) -> Var {
        self.variables.declare(name.into(), side, side, Ok(Structure::Diagonal))
    }

    /// A symmetric variable that is zero outside diagonal blocks of these sides.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.block_diagonal("X", &[2, 3]).shape(), (5, 5));
    /// ```
    #[track_caller]
    pub fn block_diagonal(&mut self, name: impl Into<String>, sides: &[usize]) -> Var {
        let side = sides.iter().copied().fold(0, usize::saturating_add);
        self.variables.declare(name.into(), side, side, diagonal_blocks(side, sides))
    }

    /// A matrix variable that is zero except where `is_free(row, column)`, counted from 0.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let triangular = model.pattern("T", 3, 3, |row, col| row <= col);
    /// ```
    #[track_caller]
    pub fn pattern(
        &mut self,
        name: impl Into<String>,
        rows: usize,
        cols: usize,
        is_free: impl Fn(usize, usize) -> bool,
    ) -> Var {
        self.variables.declare(name.into(), rows, cols, pattern(rows, cols, false, is_free))
    }

    /// A symmetric variable that is zero except where `is_free(row, column)`, which must be symmetric too.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// assert_eq!(model.symmetric_pattern("band", 4, |i, j| i.abs_diff(j) <= 1).shape(), (4, 4));
    /// ```
    #[track_caller]
    pub fn symmetric_pattern(
        &mut self,
        name: impl Into<String>,
        side: usize,
        is_free: impl Fn(usize, usize) -> bool,
    ) -> Var {
        self.variables.declare(name.into(), side, side, pattern(side, side, true, is_free))
    }
}
