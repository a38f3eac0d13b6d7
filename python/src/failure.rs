//! Errors, with the `status` of the commands' JSON. The package raises one kind of exception for each.

use pyo3::PyErr;
use pyo3::exceptions::PyException;

pyo3::create_exception!(_native, Failure, PyException, "Its arguments are a status and a message.");

pub fn of_slq(error: impl Into<slq::Error>) -> PyErr {
    Failure::new_err(slq::cli::failure(&error.into()))
}

pub fn of_control(error: impl Into<sdp_control::Error>) -> PyErr {
    use sdp_control::Error;
    match error.into() {
        Error::Solver(error) => of_slq(error),
        Error::Input(message) => of_slq(slq::Error::Input(message)),
        Error::NotStabilizable(message) => of_slq(slq::Error::NotStabilizable(message)),
        Error::NotCertified(message) => of_slq(slq::Error::NotCertified(message)),
        Error::Infeasible(message) => Failure::new_err(("infeasible", message)),
        other => of_slq(slq::Error::Inaccurate(other.to_string())),
    }
}
