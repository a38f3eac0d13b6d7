//! SDPA sparse files (`.dat-s`), which state: minimise cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0.
//!
//! ```
//! use sdp_dsl::{Backend, sdpa};
//!
//! // Minimise x subject to [x 1; 1 x] ⪰ 0.
//! let file = "1 = mDIM\n1 = nBLOCK\n{2}\n1.0\n0 1 1 2 -1.0\n1 1 1 1 1.0\n1 1 2 2 1.0\n";
//! let (model, x) = sdpa::read(file.as_bytes())?;
//! assert!((model.solve(Backend::default())?.scalar(x)? - 1.0).abs() < 1e-6);
//! # Ok::<(), sdp_dsl::Error>(())
//! ```

mod read;
mod text;
mod write;

pub use read::read;
pub use write::write;
