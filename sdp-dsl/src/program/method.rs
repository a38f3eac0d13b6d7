//! How a run solved its problem.

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Method {
    is_modal: bool,
    is_dualised: bool,
    has_fewer_equalities: bool,
    /// Known for the native backend only.
    newton: Option<sdp_ipm::Method>,
}

impl Method {
    pub fn native(newton: sdp_ipm::Method) -> Self {
        Self { newton: Some(newton), ..Self::default() }
    }

    pub fn dualised(self) -> Self {
        Self { is_dualised: true, ..self }
    }

    pub fn in_modal_form(self) -> Self {
        Self { is_modal: true, ..self }
    }

    pub fn with_fewer_equalities(self) -> Self {
        Self { has_fewer_equalities: true, ..self }
    }

    pub fn eliminates(self) -> bool {
        self.newton == Some(sdp_ipm::Method::Elimination)
    }

    pub fn is_sparse(self) -> bool {
        matches!(self.newton, Some(sdp_ipm::Method::Sparse | sdp_ipm::Method::SparseCones))
    }

    /// Whether the run would have been another without [`Settings::use_structure`](crate::Settings::use_structure).
    pub fn differs_from_plain(self) -> bool {
        self.has_fewer_equalities || self.uses_structure()
    }

    /// Whether it was cheaper than a dense factorisation over all unknowns.
    pub fn uses_structure(self) -> bool {
        self.is_dualised || self.newton.is_some_and(|newton| newton != sdp_ipm::Method::Dense)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let newton = self.newton.map(|newton| match newton {
            sdp_ipm::Method::SparseCones => "sparse cones",
            sdp_ipm::Method::Sparse => "sparse",
            sdp_ipm::Method::Elimination => "elimination",
            _ => "dense",
        });
        match (self.is_dualised, newton) {
            (true, Some(newton)) => write!(f, "dualised and {newton}")?,
            (true, None) => f.write_str("dualised")?,
            (false, newton) => f.write_str(newton.unwrap_or("as written"))?,
        }
        f.write_str(if self.is_modal { " in modal form" } else { "" })
    }
}
