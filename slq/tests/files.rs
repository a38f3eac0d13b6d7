//! Logs and plant files, as people save them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use slq::nalgebra::dmatrix;
use slq::{Columns, Dataset, DecimalMark, Error, FitOptions, LogReader, PlantFile, WarningKind};

const CLEAN: &str =
    "Time,Temp °C,Note,Valve\n0,20.5,ok,-1.25\n1,21.25,ok,3\n2,22,ok,0.5\n3,21.5,ok,1e-2\n4,20.75,ok,2\n";

fn named() -> Columns {
    Columns::new(["temp °c "], [" VALVE"])
}

fn timed() -> Columns {
    let mut columns = named();
    columns.time = Some("time".into());
    columns
}

fn read(columns: Columns, files: &[&[u8]]) -> Result<Dataset, Error> {
    let mut reader = LogReader::new(columns)?;
    files.iter().try_for_each(|file| reader.read("log", *file))?;
    Ok(reader.finish())
}

#[track_caller]
fn transitions(columns: Columns, file: impl AsRef<[u8]>) -> Vec<[f64; 3]> {
    let data =
        read(columns, &[file.as_ref()]).unwrap_or_else(|error| panic!("{error}\n{}", file.as_ref().escape_ascii()));
    data.sample().map(|step| [step.x[0], step.u[0], step.next[0]]).collect()
}

fn expected() -> Vec<[f64; 3]> {
    vec![[20.5, -1.25, 21.25], [21.25, 3.0, 22.0], [22.0, 0.5, 21.5], [21.5, 0.01, 20.75]]
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_transitions() {
    let each_line = |edit: &dyn Fn(&str) -> String| CLEAN.lines().map(|line| edit(line) + "\n").collect::<String>();
    let with_commas = |separator: &str| CLEAN.replace(',', separator).replace('.', ",");
    let quoted = |text: &str, by: char| {
        text.lines().map(|line| format!("\"{}\"\n", line.replace(by, "\",\""))).collect::<String>()
    };
    let texts = [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "   "),
        with_commas(";"),
        with_commas("\t"),
        with_commas("  "),
        quoted(CLEAN, ','),
        quoted(&with_commas(";"), ';'),
        each_line(&|line| format!("{line},,")),
        each_line(&|line| format!("{line}\n\n# 1,2,3,4\n,,,")),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('-', "−").replace("1e−2", "1.0D-02"),
        format!("\u{FEFF}{CLEAN}"),
        format!("# {CLEAN}"),
        format!("sep=,\nRig 7, run 2, 2024\nOperator:,none\n\n{CLEAN}"),
        CLEAN.replace("Valve\n", "Valve\ns,degC,,%\n"),
        CLEAN.replacen("ok", "\"a, \"\"b\"\"\nc\"", 1).replacen("ok", "5\" pipe", 1).replacen("ok", "", 1),
    ];
    let windows_1252 = CLEAN.chars().map(|c| c as u8).collect();
    let marked = format!("\u{FEFF}{CLEAN}");
    let encoded = [
        windows_1252,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(transitions(timed(), &file), expected(), "{}", file.escape_ascii());
        assert_eq!(transitions(Columns::new(["2"], ["4"]), &file), expected(), "{}", file.escape_ascii());
    }
    let headless = CLEAN.split_once('\n').unwrap().1;
    for file in
        [headless.into(), headless.replace(',', " "), format!("A title\n{headless}"), format!("0,1,2,3\n{headless}")]
    {
        assert_eq!(transitions(Columns::new(["2"], ["4"]), file), expected());
    }
}

#[test]
fn no_transition_crosses_a_break() {
    let [first, second, _, fourth] = expected()[..] else { unreachable!() };
    for missing in ["", "NA", "nan", "#N/A", "null"] {
        assert_eq!(transitions(named(), CLEAN.replace("2,22,", &format!("2,{missing},"))), [first, fourth]);
        assert_eq!(transitions(named(), CLEAN.replace("ok,0.5", &format!("ok,{missing}"))), [first, second, fourth]);
        assert_eq!(transitions(timed(), CLEAN.replace("2,22,", &format!("{missing},22,"))), [first, fourth]);
    }
    for (third, last) in [("9", "10"), ("0.5", "1.5"), ("2", "3")] {
        let file = CLEAN.replace("\n4,", &format!("\n{last},")).replace("\n3,21.5", &format!("\n{third},21.5"));
        assert_eq!(transitions(timed(), &file), [first, second, fourth]);
        let data = read(timed(), &[file.as_bytes()]).unwrap();
        assert!(data.dropped() == 1 && data.warnings()[0].to_string().contains("log, line 5"));
    }
    let stamps = (0..5).fold(CLEAN.to_string(), |file, k| {
        file.replace(&format!("\n{k},"), &format!("\n2024-05-01 10:00:{:02},", k + k / 3 * 9))
    });
    assert_eq!(transitions(timed(), stamps), [first, second, fourth]);

    let mut by_trial = named();
    by_trial.trial = Some("Note".into());
    assert_eq!(transitions(by_trial, CLEAN.replacen("ok", "warm-up", 3)), [first, second, fourth]);
    assert_eq!(transitions(named(), CLEAN.repeat(2)), [expected(), expected()].concat());
    let reordered = b"Valve,Temp \xB0C\n7,1\n,2\n";
    let data = read(named(), &[CLEAN.as_bytes(), reordered]).unwrap();
    assert_eq!((data.transitions(), data.dropped(), data.sample().last().unwrap().u), (5, 0, &[7.0][..]));
}

#[test]
fn uneven_sampling_and_a_cut_line_are_reported() {
    let kind = |file: String| {
        read(timed(), &[file.as_bytes()]).unwrap().warnings().iter().map(|w| w.kind()).collect::<Vec<_>>()
    };
    assert_eq!(kind(CLEAN.into()), []);
    assert_eq!(kind(CLEAN.replace("\n2,", "\n2.3,")), [WarningKind::UnevenSampling]);
    assert_eq!(kind(format!("{CLEAN}5,2")), [WarningKind::Ignored]);
}

#[test]
fn what_is_malformed_or_ambiguous_gets_its_line_and_column() {
    let cases = [
        (CLEAN.replace("21.25", "21.2.5"), "log: line 3, column 2 (\"Temp °C\"): \"21.2.5\""),
        (CLEAN.replace("20.5", "hot"), "line 2, column 2"),
        (CLEAN.replace("21.25", "inf"), "line 3, column 2"),
        (CLEAN.replace("21.25", "21,25"), "line 3, column 5: the row has 5 fields"),
        (CLEAN.replace("21.25,ok", "21.25"), "line 3, column 4"),
        (CLEAN.replace("3,21.5,ok", "3,21.5,\"ok"), "line 5, column 3: a quote"),
        (CLEAN.replace(',', ";").replace("21.25", "21,25"), "line 3, column 2"),
        (CLEAN.replace("\n2,", "\nnoon,"), "line 4, column 1"),
        (
            CLEAN.replace("Valve", "Pump"),
            "no column \" VALVE\"; the columns are \"Time\", \"Temp °C\", \"Note\", \"Pump\"",
        ),
        (CLEAN.replace("Note", "valve"), "columns 3 and 4 are both named"),
        (String::new(), "no rows"),
        (format!("{CLEAN}{}", "9".repeat(2 << 20)), "line 7 is longer than the limit"),
    ];
    for (file, words) in cases {
        let message = read(timed(), &[file.as_bytes()]).map(|data| data.transitions()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let (grouped, mut columns) = ("x\tu\n1,234\t1\n2,500\t2\n", Columns::new(["x"], ["u"]));
    assert!(read(columns.clone(), &[grouped.as_bytes()]).unwrap_err().to_string().contains("`Columns::decimal_mark`"));
    columns.decimal_mark = Some(DecimalMark::Point);
    assert_eq!(transitions(columns.clone(), grouped), [[1234.0, 1.0, 2500.0]]);
    columns.decimal_mark = Some(DecimalMark::Comma);
    assert_eq!(transitions(columns, grouped), [[1.234, 1.0, 2.5]]);
    assert!(
        read(Columns::new(["2"], ["Temp °C"]), &[CLEAN.as_bytes()]).unwrap_err().to_string().contains("used twice")
    );
}

#[test]
fn a_long_log_is_fitted_whole_but_kept_only_in_part() {
    let (mut data, mut x) = (Dataset::new(1, 1).unwrap(), 0.0);
    for k in 0..600_000_u32 {
        let u = f64::from(k).powi(2).sin();
        let next = 1e6 + 0.5 * x + 2.0 * u;
        data.push(&[x], &[u], &[next]).unwrap();
        x = next;
    }
    assert!(data.sample().len() < 200_000 && data.sample().last().unwrap().index > 599_000);
    let fit = data.fit(&FitOptions::default()).unwrap();
    assert!((fit.plant().a()[0] - 0.5).abs() < 1e-9 && (fit.plant().b()[0] - 2.0).abs() < 1e-9);
}

const PLANT: &str =
    r#"{"A": [[1, 0.5], [0, 1]], "B": [[0], [2]], "Q": [[3, 0], [0, 3]], "R": [[1]], "x0_mean": [1, 2]}"#;

#[test]
fn plant_files_are_read_in_every_form() {
    let plain = PlantFile::read(PLANT.as_bytes()).unwrap();
    assert_eq!((plain.plant.a(), plain.plant.b()), (&dmatrix![1.0, 0.5; 0.0, 1.0], &dmatrix![0.0; 2.0]));
    let toml = "# caf\u{e9}\r\na = [[1, 0.5], [0, 1]]\r\nb = [0, 2]\r\nq = 3\r\nr = 1\r\nX0_Mean = [[1], [2]]\r\n";
    let forms = [
        format!("\u{FEFF}{PLANT}").into_bytes(),
        utf16(PLANT, u16::to_be_bytes),
        toml.chars().map(|c| c as u8).collect(),
    ];
    for form in forms {
        let file = PlantFile::read(&form[..]).unwrap();
        assert_eq!((&file.plant, &file.cost, file.warnings.len()), (&plain.plant, &plain.cost, 0));
    }
    let misspelt = PlantFile::read(PLANT.replace("x0_mean", "dicsount").as_bytes()).unwrap();
    assert!(misspelt.warnings[0].to_string().contains("\"dicsount\""));
}

#[test]
fn a_wrong_plant_file_names_the_key() {
    let cases = [
        ("[0, 1]]", "[0]]", "A must be 2×2, but row 2 has 1 entries"),
        ("0.5", "\"half\"", "A, row 1, column 2"),
        ("\"R\": [[1]],", "", "R is missing"),
        ("\"x0_mean\": [1, 2]", "\"r\": 0.8", "given twice"),
        ("\"x0_mean\": [1, 2]", "\"discount\": 2", "(0, 1]"),
        ("\"x0_mean\": [1, 2]", "\"time\": \"continuous\"", "sample_time"),
        ("\"x0_mean\": [1, 2]", "\"noise\": -1", "noise is indefinite"),
        ("\"x0_mean\": [1, 2]", "\"multiplicative\": [{\"B\": [1]}]", "multiplicative noise 1: B must be 2×1"),
        ("}", ",}", "line 1"),
    ];
    for (old, new, words) in cases {
        let message = PlantFile::read(PLANT.replace(old, new).as_bytes()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn damaged_files_never_panic() {
    let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(0), 0);
    let mut damage = |text: &str| {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.random_range(1..5) {
            let (at, alphabet) = (random.random_range(0..bytes.len()), b"019-.e,;\t \"\n\r#[]:\0\xFF");
            bytes.splice(at..at + random.random_range(0..2), [alphabet[random.random_range(0..alphabet.len())]]);
        }
        bytes
    };
    for _ in 0..4000 {
        accepted +=
            usize::from(read(timed(), &[&damage(CLEAN)]).and_then(|data| data.fit(&FitOptions::default())).is_ok());
        accepted += usize::from(read(Columns::new(["2"], ["4"]), &[&damage(CLEAN)]).is_ok());
        accepted += usize::from(PlantFile::read(&damage(PLANT)[..]).is_ok());
    }
    assert!((500..11_000).contains(&accepted), "{accepted}");
}
