//! H∞ synthesis on the plants of COMPleib, against the best levels that are known.

#[path = "../../sdp-control/tests/designs/oracle.rs"]
mod oracle;

use crate::support::{data_json, data_path};
use lmi_gallery::{Outcome, generalised_plant};
use sdp_control::{Options, hinfsyn};

#[test]
#[cfg_attr(not(test_data), ignore = "SDP_TEST_DATA is not set")]
fn all_58_plants_are_within_2_percent_of_the_best_known_level() -> Outcome {
    let levels = data_json("plants/hinfsyn.json");
    let levels = levels.as_object().ok_or("no table")?;
    for (name, best) in levels {
        let files = ["compleib", "plants"].map(|folder| format!("{folder}/{name}.json"));
        let plant =
            generalised_plant(&data_json(files.iter().find(|file| data_path(file).exists()).ok_or("no file")?))?;
        let (design, best) = (hinfsyn(&plant, &Options::default())?, best.as_f64().ok_or("no number")?);
        println!("{name}: best known {best}\n{design}");
        assert!(design.gamma <= if best > 0.0 { 1.02 * best } else { 1e-3 });
        // The known levels have six digits.
        assert!(design.lower_bound.is_none_or(|bound| bound <= (1.0 + 1e-5) * best));
        oracle::assert_true_hinf_norm(&plant, &design);
    }
    assert_eq!(levels.len(), 58);
    Ok(())
}
