//! Output files, and the exports of data.

use crate::samples::says;
use crate::{Desk, LEARN};
use serde_json::{Value, json};
use slq::LogSummary;
use std::fs;

#[test]
#[cfg(unix)]
fn outputs_behave_as_with_cp() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let desk = Desk::new();
    let path = |name: &str| desk.0.path().join(name);
    let export = |name: &str, code| desk.json(&format!("design plant.toml --export {name}"), code);
    export("fresh.m", 0);
    for old in ["short".into(), "long".repeat(9000)] {
        desk.write("first.m", &old);
        let _ = (fs::hard_link(path("first.m"), path("hard.m")), symlink("first.m", path("soft.m")));
        for name in ["hard.m", "soft.m"] {
            desk.write("first.m", &old);
            export(name, 0);
            assert_eq!(desk.read("first.m"), desk.read("fresh.m"));
        }
    }
    assert!(path("soft.m").is_symlink() && says(&export("first.m --export hard.m", 2), "two outputs"));

    symlink("absent.m", path("dangling.m")).unwrap();
    assert!(says(&export("dangling.m", 2), "a link to a file that does not exist"));
    assert!(path("dangling.m").is_symlink() && !path("absent.m").exists());

    // Only root may write a read-only file.
    desk.write("locked.m", "kept");
    fs::set_permissions(path("locked.m"), fs::Permissions::from_mode(0o444)).unwrap();
    let may_write = fs::OpenOptions::new().write(true).open(path("locked.m")).is_ok();
    export("locked.m", if may_write { 0 } else { 2 });
    assert_eq!(
        (desk.read("locked.m") == "kept", path("locked.m").metadata().unwrap().permissions().readonly()),
        (!may_write, true)
    );
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_leaves_nothing_behind() {
    let desk = Desk::new();
    let log = desk.read("log.csv");
    let mut child =
        desk.slq("simulate plant.toml --trials 1 --steps 1000000000 --probe 1 --output log.csv").spawn().unwrap();
    let has_draft = |id: u32| {
        let mut open = fs::read_dir(format!("/proc/{id}/fd")).unwrap().flatten();
        open.any(|file| {
            fs::read_link(file.path()).is_ok_and(|target| {
                target.to_string_lossy().ends_with("(deleted)") && target.starts_with(desk.0.path())
            })
        })
    };
    while !has_draft(child.id()) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    // A shell that runs tests in the background ignores SIGINT, and this signal ends a process in the same way.
    assert!(desk.command("sh", "-c").arg(format!("kill -TERM {}", child.id())).status().unwrap().success());
    assert!(!child.wait().unwrap().success());
    assert_eq!((desk.0.path().read_dir().unwrap().count(), desk.read("log.csv")), (2, log));
}

/// The poles of the exported loop, from the exported matrices alone.
const OCTAVE: &str = "load('rig.mat'); c = controller; m = model;
loop = [m.A + m.B * c.D * m.C, m.B * c.C; c.B * m.C, c.A];
printf('%.17g %.17g %s %g', max(abs(eig(loop))), gain(1, 2), inputs{1}, limits(1, 2));";

#[test]
fn data_exports_hold_the_model_and_the_controller() {
    let desk = Desk::new();
    desk.write("main.m", OCTAVE);
    let outputs = "learn log.csv --outputs x1 --inputs u1 --trial trial --time step --lags 3 --integral";
    for command in ["design plant.toml", LEARN, outputs] {
        let printed = desk.json(&format!("{command} --export rig.json --export rig.mat"), 0);
        let saved: Value = serde_json::from_str(&desk.read("rig.json")).unwrap();
        for key in ["gain", "controller", "equilibrium", "states", "sample_time", "format"] {
            assert!(printed[key].is_null() || printed[key] == saved[key], "{key}");
        }
        let a =
            if printed["model"].is_null() { json!([[0.9, 0.2], [0.0, 0.8]]) } else { printed["model"]["A"].clone() };
        assert_eq!((&saved["model"]["A"], &saved["limits"]), (&a, &json!([[null, null]])));

        let read_back =
            LogSummary::read("rig.mat", fs::File::open(desk.0.path().join("rig.mat")).unwrap(), &Default::default());
        assert!(read_back.unwrap().columns.iter().any(|column| column.name == "model.A(2)"));
        if let Ok(output) = desk.command("octave-cli", "--no-history main.m").output() {
            let text = String::from_utf8(output.stdout).unwrap();
            let words: Vec<&str> = text.split(' ').collect();
            assert!(
                (words[0].parse::<f64>().unwrap() - printed["spectral_radius"].as_f64().unwrap()).abs() < 1e-9,
                "{text}"
            );
            assert_eq!((words[1].parse().ok(), &words[2..]), (printed["gain"][0][1].as_f64(), &["u1", "Inf"][..]));
        }
    }
}
