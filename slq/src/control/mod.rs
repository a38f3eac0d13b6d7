//! From models to a controller that can be switched on, with the evidence for it.

mod choice;
mod from_history;
mod from_observer;
mod goal;
mod known;
mod pi;
mod proposal;
mod response;
mod setpoint;
mod simplex;
mod tuning;
mod verdict;

pub use goal::Goal;
pub use known::design_observer;
pub use pi::BestPi;
pub use proposal::Proposal;
pub use response::StepResponse;
