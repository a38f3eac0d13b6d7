//! What stands for Clarabel in a build without it.

use super::{Answer, Problem};
use crate::{Error, Settings};

pub fn solve(_: &Problem, _: &Settings) -> Result<Answer, Error> {
    let cure = match cfg!(feature = "clarabel") {
        true => {
            "on Windows it links only with a `[patch]` of `blas-src`, which the manual gives under Backends, Platforms"
        }
        false => "turn on the feature `clarabel` of sdp-dsl",
    };
    Err(Error::Unavailable(format!("Clarabel is not in this build: {cure}")))
}

pub fn memory(_: &Problem) -> f64 {
    0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::samples::program;
    use crate::transform::Scaling;

    #[test]
    fn it_is_unavailable_and_never_too_large() {
        let program = &program(&[], []);
        let (scaling, reduction, accept) = (&Scaling::identity(program), &Default::default(), &|_| false);
        let problem =
            Problem { program, scaling, extended: false, use_structure: true, memory_limit: 0.0, reduction, accept };
        assert!(matches!(solve(&problem, &Settings::default()), Err(Error::Unavailable(_))));
        assert!(memory(&problem) <= problem.memory_limit);
    }
}
