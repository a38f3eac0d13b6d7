//! MAT files and workbooks.

use crate::samples::{XU, assert_step, says};
use crate::{Desk, parsed};
use flate2::{Compression, write::ZlibEncoder};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use slq::{Columns, LogReader, LogSummary, PlantFile};
use std::fs;
use std::io::{self, Cursor, Read, Write};
use zip::write::SimpleFileOptions;

const LOGS: [&str; 4] = ["scipy_log.mat", "scipy_log_compressed.mat", "octave_log_v6.mat", "octave_log_v7.mat"];
const WORKBOOKS: [&str; 3] = ["openpyxl.xlsx", "libreoffice.xlsx", "libreoffice.ods"];

impl Desk {
    fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// With 200 MB of address space, which is less than the limit that the file passes.
    #[track_caller]
    fn refuses_in_little_memory(&self, file: Vec<u8>, words: &str) {
        fs::write(self.0.path().join("file"), file).unwrap();
        let script = format!("ulimit -v 200000 && exec \"$0\" learn file {XU} --json");
        let result = parsed(&self.command("sh", "-c").args([&script, env!("CARGO_BIN_EXE_slq")]).output().unwrap(), 2);
        assert!(says(&result, words), "{result}");
    }

    /// A workbook with something put before the first of these words in one part.
    fn tampered(&self, name: &str, part: &str, before: &str, mut added: impl Read) -> Vec<u8> {
        let mut old = zip::ZipArchive::new(Cursor::new(self.bytes(name))).unwrap();
        let mut new = zip::ZipWriter::new(Cursor::new(vec![]));
        for index in 0..old.len() {
            let mut file = old.by_index(index).unwrap();
            if file.name().unwrap() != part {
                new.raw_copy_file(file).unwrap();
                continue;
            }
            let text = io::read_to_string(&mut file).unwrap();
            let (start, end) = text.as_bytes().split_at(text.find(before).unwrap());
            new.start_file(part, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
            io::copy(&mut start.chain(&mut added).chain(end), &mut new).unwrap();
        }
        new.finish().unwrap().into_inner()
    }
}

#[test]
fn mat_files_give_the_gain_of_the_csv() {
    let desk = Desk::with_samples();
    let expected = desk.learn(&format!("ref.csv {XU} --time t"));
    for file in LOGS {
        assert_eq!(desk.reference(&format!("{file} {XU} --time t")), expected);
        desk.reference(&format!("{file} --states data(2) --inputs data(3)"));
    }
    desk.reference("scipy_log.mat --states wide(2) --inputs out.cmd --decimal comma");
    desk.refuses("learn scipy_log.mat --states short --inputs u", "\"short\" has 5 values, but another column has 60");
    desk.refuses("learn scipy_log.mat --states z --inputs u", "z is complex");
    let plant = desk.json("design matlab_plant.m", 0);
    for file in ["scipy_plant.mat", "octave_plant.mat"] {
        assert_eq!(desk.json(&format!("design {file}"), 0)["gain"], plant["gain"]);
    }
    desk.refuses("design octave_ss.mat", "sys is an object of the class ss, which is not read; take it apart with");
}

#[test]
fn workbooks_give_the_gain_of_the_csv() {
    let desk = Desk::with_samples();
    for file in WORKBOOKS {
        for time in ["when", "clock"] {
            let result = desk.reference(&format!("{file} {XU} --time {time}"));
            assert_step(&result, 0.25);
            assert!(says(&result, "a later sheet has such data too") && says(&result, "sheet \"Run 1\", row 66"));
        }
        let [first, second] = [2, 3].map(|sheet| {
            desk.learn(&format!("{file} --states 4 --inputs 5 --sheet {sheet}"))["gain"][0][0].as_f64().unwrap()
        });
        assert!((first + second).abs() < 1e-9 && second > 0.6);
        desk.refuses(&format!("learn {file} {XU} --sheet Run"), "the sheets are \"Notes\", \"Run 1\", \"Run 2\"");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn files_that_are_cut_or_expand_too_far_are_refused_in_little_memory() {
    const TOO_MUCH: u32 = 300 << 20;
    let desk = Desk::with_samples();
    for name in LOGS.iter().chain(&WORKBOOKS) {
        let bytes = desk.bytes(name);
        for length in [100, bytes.len() / 2, bytes.len() - 9] {
            desk.refuses_in_little_memory(bytes[..length].into(), "cut short");
        }
    }
    let zeros = |stated: u32| {
        let mut packer = ZlibEncoder::new(vec![], Compression::fast());
        packer.write_all(&[14, stated].map(u32::to_le_bytes).concat()).unwrap();
        io::copy(&mut io::repeat(0).take(TOO_MUCH.into()), &mut packer).unwrap();
        let packed = packer.finish().unwrap();
        [&desk.bytes(LOGS[0])[..128], &[15, packed.len() as u32].map(u32::to_le_bytes).concat(), &packed].concat()
    };
    let limit = "more than the limit of 256 MiB";
    desk.refuses_in_little_memory(zeros(TOO_MUCH), limit);
    desk.refuses_in_little_memory(zeros(1000), "damaged");
    let sheet = |added: &mut dyn Read| desk.tampered(WORKBOOKS[0], "xl/worksheets/sheet2.xml", "</sheetData>", added);
    desk.refuses_in_little_memory(sheet(&mut io::repeat(b' ').take(TOO_MUCH.into())), limit);
    desk.refuses_in_little_memory(
        sheet(&mut &br#"<row r="4000000000"><c r="A4000000000"><v>1</v></c></row>"#[..]),
        "damaged",
    );
    let repeated = r#"<table:table-row table:number-rows-repeated="9000"><table:table-cell office:value="1"
        table:number-columns-repeated="9000"/></table:table-row>"#;
    desk.refuses_in_little_memory(
        desk.tampered(WORKBOOKS[2], "content.xml", "</table:table>", repeated.as_bytes()),
        limit,
    );
}

#[test]
fn damage_to_any_new_format_is_refused_or_read() {
    let (desk, mut random, mut accepted) = (Desk::with_samples(), ChaCha8Rng::seed_from_u64(0), 0);
    let mut columns = Columns::new(["x"], ["u"]);
    (columns.time, columns.resample) = (Some("t".into()), Some(20.0));
    let files = [
        "scipy_log.mat",
        "scipy_plant.mat",
        "octave_log_v7.mat",
        "arduino_labels.txt",
        "day_first.csv",
        "matlab_plant.m",
    ];
    for original in files.map(|name| desk.bytes(name)) {
        for _ in 0..300 {
            let mut bytes = original.clone();
            for _ in 0..random.random_range(1..4) {
                let (at, alphabet) = (random.random_range(0..bytes.len()), b"\0\x01\x02\x05\x0E\x7F\xFF9e-.,;:='([ \n");
                bytes[at] = alphabet[random.random_range(0..alphabet.len())];
            }
            let as_log = LogReader::new(columns.clone()).unwrap().read("log", &bytes[..]).is_ok();
            let summarised = LogSummary::read("log", &bytes[..], &Columns::default()).is_ok();
            accepted += usize::from(as_log || summarised || PlantFile::read(&bytes[..]).is_ok());
        }
    }
    assert!((300..1700).contains(&accepted), "{accepted}");
}
