//! Headers, totals and lines of text, from instruments, serial ports and spreadsheets.

use crate::Desk;
use crate::samples::{XU, assert_step, lines, says};
use serde_json::json;

const BY_NUMBER: &str = "--states 2 --inputs 3";
const BANNER: &str =
    "rst:0x1 (POWERON_RESET),boot:0x13\nclk:0x00,q:0x00,d:0x00,cs:0x00\nload:0x3fff,len:1184\nKp=1.5 Ki=0.2\n";

fn table() -> String {
    lines(|t, x, u| format!("{t},{x},{u}"))
}

#[test]
fn a_header_of_numbers_is_no_row() {
    let desk = Desk::with_samples();
    for arguments in [
        "pandas_int_header.csv --states 2 --inputs 3",
        "pandas_int_header.csv --states 0 --inputs 1",
        "numeric_names.csv --states 2 --inputs 3",
        "numeric_names.csv --states '1' --inputs '2'",
        "numeric_names.csv --states 1 --inputs 2 --time time",
    ] {
        assert_eq!(desk.reference(arguments)["warnings"], json!([]));
    }
    assert!(says(&desk.json("learn numeric_names.csv --states 1 --inputs 2", 2), "also the name of column 2"));
    // As the cells of a workbook are spelled.
    desk.write("log.csv", &format!("0,1,2\n{}", lines(|t, x, u| format!("{t},{:.0}e-6,{:.0}e-6", 1e6 * x, 1e6 * u))));
    assert!(says(&desk.reference(&format!("log.csv {BY_NUMBER}")), "give --header 0"));
    for header in ["1,2,3", "depth,0.5,1.5"] {
        desk.write("log.csv", &format!("{header}\n{}", table()));
        let as_row = desk.learn(&format!("log.csv {BY_NUMBER}"));
        assert!(as_row["transitions"] == 60 && says(&as_row, "give --header 1"));
        assert_eq!(desk.reference(&format!("log.csv {BY_NUMBER} --header 1"))["warnings"], json!([]));
    }
}

#[test]
fn totals_under_the_data_are_left_out() {
    let desk = Desk::with_samples();
    assert!(says(&desk.reference(&format!("total_row.csv {XU}")), "line 62: the row is taken for totals"));
    desk.reference(&format!("total_row.csv {XU} --time t"));
    for totals in [
        "\n,4.64,0.71",
        "17700,4.64,0.71",
        ",0.077,0.012",
        "Total (60 rows),1,2",
        "Gemiddelde,1,2\nSom,3,4",
        "count,60,60\nmin,-2,-3\n25%,-1,-1\n50%,0,0\nmax,3,3",
    ] {
        desk.write("log.csv", &format!("t,x,u\n{}{totals}\n", table()));
        assert!(says(&desk.reference(&format!("log.csv {XU}")), "totals"), "{totals}");
    }
    desk.write("log.csv", &format!("x,u,t\n{}0.3,0.2,Mean\n", lines(|t, x, u| format!("{x},{u},{t}"))));
    assert!(says(&desk.reference(&format!("log.csv {XU}")), "totals"));
    // This row equals the sums by chance.
    desk.write("log.csv", "x,u\n0,1\n2,-1\n-1,-1\n-3,1\n1,1\n3,-1\n0,-1\n-2,1\n1,1\n2,-1\n-2,1\n1,1\n");
    assert_eq!(desk.learn(&format!("log.csv {XU}"))["transitions"], 11);
    // Columns that are not used may hold anything.
    for (at, word) in [(0..1, "start"), (200..201, "mark"), (0..600, "max")] {
        let first = |t: u32| if at.contains(&t) { word.into() } else { t.to_string() };
        desk.write("log.csv", &format!("t,x,u\n{}", lines(|t, x, u| format!("{},{x},{u}", first(t)))));
        assert_eq!(desk.reference(&format!("log.csv {XU}"))["warnings"], json!([]));
    }
}

#[test]
fn an_empty_cell_between_tabs_shifts_nothing() {
    let desk = Desk::with_samples();
    for period in [30, u32::MAX] {
        let event = |t: u32| if (t + 10).is_multiple_of(period) { "1" } else { "" };
        desk.write(
            "log.txt",
            &format!("t\te\tx\tu\tf\n{}", lines(|t, x, u| format!("{t}\t{}\t{x}\t{u}\t4", event(t)))),
        );
        desk.reference(&format!("log.txt {XU}"));
        assert_eq!(desk.json("inspect log.txt", 0)["file_format"], "text with tabs");
    }
    desk.write("log.txt", &format!("t\tx\tu\n{}", lines(|t, x, u| format!("{t}\t{x}\t\n{t}\t\t{u}"))));
    desk.reference(&format!("log.txt {XU} --time t --resample 10"));
    desk.write("log.txt", &lines(|t, x, u| format!("{t}\t{x}\t{u}\t{}", if t == 200 { "1" } else { "" })));
    desk.reference(&format!("log.txt {BY_NUMBER}"));
    // These tabs only align the columns.
    let aligned = lines(|t, x, u| format!("{t}{}{x}\t{u}", if t < 200 { "\t\t" } else { "\t" }));
    desk.write("log.txt", &format!("t\t\tx\tu\n{aligned}"));
    desk.reference(&format!("log.txt {XU}"));
}

#[test]
fn decimal_commas_are_not_taken_for_separators() {
    let desk = Desk::with_samples();
    for separator in [";", "|", "\t"] {
        let log = lines(|_, x, u| format!("{x:.3}/on/{u:.3}").replace('.', ",").replace('/', separator));
        desk.write("log.txt", &log);
        desk.reference("log.txt --states 1 --inputs 3");
    }
}

#[test]
fn instruments_are_read_by_names_and_by_numbers() {
    let desk = Desk::with_samples();
    let settings =
        "Model,MSO\nSample Interval,1e-05,\nProbe,10,10\nVertical Units,V,V\nVertical Scale,0.5,2\nLabel,,\n";
    desk.write("tek.csv", &format!("{settings}TIME,CH1,CH2\n{}", table()));
    for (arguments, step) in [
        ("scope_numeric_names.csv --states 3 --inputs 2 --time x-axis", Some(1e-3)),
        ("scope_numeric_names.csv --states 2 --inputs 1 --time x-axis", Some(1e-3)),
        ("scope_numeric_names.csv --states 3 --inputs 2", None),
        ("rigol.csv --states CH2 --inputs CH1 --time X", Some(1e-5)),
        ("rigol.csv --states 3 --inputs 2", None),
        ("short_header.csv --states 2 --inputs 4 --time Timestamp", Some(0.05)),
        ("short_header.csv --states 2 --inputs 4", None),
        ("tek.csv --states 2 --inputs 3", None),
        ("tek.csv --states ch1 --inputs ch2 --time time", Some(10.0)),
    ] {
        let result = desk.reference(arguments);
        step.inspect(|&step| assert_step(&result, step));
    }
}

#[test]
fn lines_that_name_their_values_are_read() {
    let desk = Desk::with_samples();
    assert_step(&desk.reference(&format!("arduino_labels.txt {XU} --time t")), 10.0);
    desk.reference(&format!("arduino_labels.txt {BY_NUMBER}"));
    let putty = desk.reference("putty_units.log --states rpm --inputs 1");
    assert_eq!((&putty["inputs"], &putty["warnings"]), (&json!(["PWM Percent"]), &json!([])));
    for log in [
        lines(|t, x, u| format!("t={t} x={x} u={u}")),
        lines(|t, x, u| format!("t = {t} ms  x = {x} °C  u = {u} %\r")),
        lines(|_, x, u| format!("x={x} lux u={u} counts")),
        lines(|_, x, u| format!("x={x};u={u}").replace('.', ",")),
        lines(|t, x, u| format!("10:00:00.{t:03} -> x:{x},u:{u}")),
        lines(|t, x, u| format!("I ({t}) control: x={x}, u={u}, mode=auto\nBattery: 11.9V")),
        lines(|t, x, u| format!("Time: {t}\nx: {x} m\nu: {u} V\n-----")),
        lines(|_, x, u| format!("\x1B[0;32mx=\x1B[1m{x}\x1B[0m u={u}\x1B[K")),
        lines(|t, x, u| json!({"t": t, "x": x, "u": u}).to_string()),
        format!("10:00:00.000 -> x,u\n{}", lines(|t, x, u| format!("10:00:00.{t:03} -> {x},{u}"))),
    ] {
        desk.write("log.txt", &format!("{BANNER}{log}"));
        assert_eq!(desk.reference(&format!("log.txt {XU}"))["warnings"], json!([]), "{log}");
    }
    desk.write("log.txt", &format!(">u:7\n{}", lines(|_, x, u| format!(">x:{x}\n>u:{u}"))));
    assert!(says(&desk.learn(&format!("log.txt {XU}")), "is taken to start with \"u\""));
    desk.reference(&format!("log.txt {XU} --header 1"));
    desk.write("log.txt", &lines(|_, x, u| format!("x: {x} u: {u}")));
    desk.reference("log.txt --states 2 --inputs 4");
    desk.write("log.txt", &lines(|t, x, u| format!("x:{x}{},u:{u}", if t < 300 { "V" } else { "mV" })));
    desk.refuses(&format!("learn log.txt {XU}"), "line 31: \"x\" is in \"mV\" here, but in \"V\" before");
}

#[test]
fn a_status_line_breaks_the_run() {
    let desk = Desk::with_samples();
    let with_status = |name: &str, status: &str| {
        desk.read(name).replace("Motor enabled", status).replace("t:300,", &format!("{status}\nt:300,"))
    };
    desk.write("halves.csv", &with_status("reset_midlog.csv", "t,x,u"));
    let halves = desk.learn(&format!("halves.csv {XU}"));
    for name in ["reset_midlog.csv", "arduino_labels.txt"] {
        for status in ["Motor enabled", "Error 5: overcurrent, retrying, wait, now", BANNER] {
            desk.write("log.txt", &with_status(name, status));
            let result = desk.learn(&format!("log.txt {XU} --time t"));
            assert!(result["gain"] == halves["gain"] && result["transitions"] == 58 && says(&result, "lines of text"));
        }
    }
    for start in [BANNER, "2,-1.5\n"] {
        desk.write("log.txt", &format!("{start}{}", table()));
        desk.reference(&format!("log.txt {BY_NUMBER}"));
    }
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let desk = Desk::with_samples();
    desk.write("columns.json", r#"{"x": [1, 2, 3, 4], "u": [5, 6, 7, 8]}"#);
    desk.write("octave.txt", "# Created by Octave\n# type: matrix\n1 2 3\n# type: matrix\n4 5 6\n");
    desk.write("new.mat", "MATLAB 7.3 MAT-file, Platform: GLNXA64");
    desk.write("flight.ulg", "ULog\x01\x12\x35");
    for (file, words) in [
        ("wpilib_sysid.json", "WPILib SysId file in JSON, which is not read; write each test as CSV"),
        ("ardupilot.log", "ArduPilot log, which is not read"),
        ("columns.json", "this is JSON"),
        ("octave.txt", "Octave's text format"),
        ("new.mat", "version 7.3, which is not read; save it again with save('name.mat', '-v7')"),
        ("flight.ulg", "ulog2csv"),
    ] {
        for command in
            [format!("learn {file} {XU}"), format!("learn {file} --outputs 3 --inputs 2"), format!("inspect {file}")]
        {
            desk.refuses(&command, words);
        }
    }
}

#[test]
fn inspect_shows_the_columns_and_a_command_that_works() {
    let desk = Desk::with_samples();
    desk.write("log.csv", &desk.read("reset_midlog.csv").replace("\n100,", "\n100,NA,1\n#"));
    let found = desk.json("inspect log.csv --time-unit ms", 0);
    assert_eq!(
        found["columns"][1],
        json!({"name": "x", "unit": "", "range": [-2.748, 3.513], "missing": 1, "sample_time": null})
    );
    let facts = ["file_format", "rows", "time", "sample_time", "time_unit", "breaks"].map(|key| found[key].clone());
    assert_eq!(json!(facts), json!(["text with commas", 60, 1, 10.0, "ms", 1]));
    let text = String::from_utf8(desk.slq("inspect log.csv").output().unwrap().stdout).unwrap();
    assert!(
        text.contains("  2  x             -2.748     3.513        1\n")
            && text.contains("slq learn log.csv --outputs x --inputs u --time t\n"),
        "{text}"
    );
    for file in ["ref.csv", "putty_units.log", "sparse_multirate.csv", "day_first.csv", "libreoffice.ods"] {
        let command =
            desk.json(&format!("inspect {file}"), 0)["command"].as_str().unwrap().replacen("slq", "\"$0\"", 1);
        let mut shell = desk.command("sh", "-c");
        let result =
            crate::parsed(&shell.args([&format!("{command} --json"), env!("CARGO_BIN_EXE_slq")]).output().unwrap(), 0);
        assert!(result["transitions"] == 59 && result["controller"]["D"][0][0].as_f64() < Some(0.0), "{command}");
    }
    assert_eq!(desk.json("inspect octave_plant.mat", 0)["command"], "slq design octave_plant.mat");
}
