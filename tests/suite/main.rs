//! Tests across the crates. They share one executable, since linking dominates the build.

/// Makes each function a test on every backend.
macro_rules! on_every_backend {
    ($($(#[$attribute:meta])* fn $name:ident($backend:ident) $body:block)*) => {$(
        $(#[$attribute])*
        fn $name($backend: sdp_dsl::Backend) -> lmi_gallery::Outcome {
            $body;
            Ok(())
        }

        mod $name {
            #[test]
            fn native() -> lmi_gallery::Outcome {
                super::$name(sdp_dsl::Backend::Native)
            }

            #[test]
            fn clarabel() -> lmi_gallery::Outcome {
                super::$name(sdp_dsl::Backend::Clarabel)
            }

            #[test]
            #[cfg_attr(not(scs), ignore = "SDP_PYTHON is not set")]
            fn scs() -> lmi_gallery::Outcome {
                super::$name(sdp_dsl::Backend::Scs)
            }
        }
    )*};
}

mod accuracy;
mod certificates;
mod chains;
mod commissioning;
mod complex;
mod conformance;
mod editing;
mod expressions;
mod functions;
mod gallery;
mod learning;
mod methods;
mod mistakes;
mod outputs;
mod pitfalls;
mod polynomials;
mod printing;
mod public_data;
mod public_plants;
mod public_rigs;
mod rig;
mod sdpa_files;
mod support;
mod unattained;
mod verdicts;
mod vocabulary;
