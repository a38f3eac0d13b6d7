//! Tells formats apart by their first bytes, and names those that are not read.

use crate::text::transcoded;
use crate::{Node, mat, mat4};
use std::io::{Cursor, Read};

/// The most that a binary file may hold, as it is stored and once it is expanded. Unlike text, it is kept in memory.
pub const LARGEST_BINARY: usize = 256 << 20;

/// The memory that any value takes, however empty.
pub const BYTES_PER_VALUE: usize = 128;

/// The header of a MAT file, which ends in its version and byte order.
const SNIFFED: u64 = 128;

pub const SAVE_AS_V7: &str = "save it again with save('name.mat', '-v7')";

const UNPACK: &str = "unpack it first, or pipe its contents to the file name -";
const EXPORT: &str = "export the signals as CSV";

/// The first bytes, the format, and what to do.
const FOREIGN: [(&[u8], &str, &str); 22] = [
    (b"MATLAB 7.3", "a MAT file of version 7.3", SAVE_AS_V7),
    (b"Octave-1-", "a file in Octave's binary format", SAVE_AS_V7),
    (b"\x89HDF\r\n", "an HDF5 file", "export the signals as CSV, or as a MAT file with -v7"),
    (b"\xD0\xCF\x11\xE0", "an old (.xls) or encrypted Office file", "save it as .xlsx, without a password"),
    (b"\x1F\x8B", "a gzip file", UNPACK),
    (b"\xFD7zXZ\0", "an xz file", UNPACK),
    (b"\x28\xB5\x2F\xFD", "a zstd file", UNPACK),
    (b"BZh91AY", "a bzip2 file", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt or scipy.io.savemat"),
    (b"\x80\x04\x95", "a Python pickle", EXPORT),
    (b"\x80\x05\x95", "a Python pickle", EXPORT),
    (b"PAR1\x15", "a Parquet file", EXPORT),
    (b"ARROW1\0", "an Arrow (Feather) file", EXPORT),
    (b"TDSm", "a LabVIEW TDMS file", EXPORT),
    (b"MDF     ", "an ASAM MDF file", EXPORT),
    (b"SQLite format 3", "an SQLite database", EXPORT),
    (b"#ROSBAG V", "a ROS bag", "export the topics as CSV, and join their rates with `Columns::resample`"),
    (b"\x89MCAP", "an MCAP recording", "export the topics as CSV, and join their rates with `Columns::resample`"),
    (b"ULog\x01", "a PX4 ULog file", "export the topics as CSV with ulog2csv"),
    (b"WPILOG\0", "a WPILib data log", "export it as CSV, and join its rates with `Columns::resample`"),
    (b"\xA3\x95\x80", "a binary ArduPilot log", "export one message type as CSV with mavlogdump.py"),
];

const NOT_DATA: [(&[u8], &str); 4] = [
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a picture"),
    (b"\xFF\xD8\xFF", "a picture"),
    (b"RIFF", "a media file"),
];

pub enum Contents<'a> {
    /// With UTF-16 turned into UTF-8.
    Text(Box<dyn Read + 'a>),
    /// The variables, in the order of the file.
    Mat(Vec<(String, Node)>),
    Zip(Vec<u8>),
}

pub fn too_large() -> String {
    format!(
        "the contents take more than the limit of {} MiB for a binary file. Save only what is needed, or use CSV, whose \
         length has no limit",
        LARGEST_BINARY >> 20
    )
}

pub fn damaged() -> String {
    "the MAT file is cut short or damaged; copy or save it again".into()
}

pub fn not_read(format: &str, advice: &str) -> String {
    format!("this is {format}, which is not read; {advice}")
}

fn refusal(start: &[u8]) -> Option<String> {
    let foreign = FOREIGN.iter().find(|(signature, ..)| start.starts_with(signature));
    let other = NOT_DATA.iter().find(|(signature, _)| start.starts_with(signature));
    (foreign.map(|&(_, format, advice)| (format, advice)))
        .or(other.map(|&(_, format)| (format, EXPORT)))
        .or(matches!(start.get(124..128), Some(b"\0\x02IM" | b"\x02\0MI"))
            .then_some(("a MAT file of version 7.3", SAVE_AS_V7)))
        .map(|(format, advice)| not_read(format, advice))
}

pub fn open<'a>(mut source: impl Read + 'a) -> Result<Contents<'a>, String> {
    let mut bytes = Vec::new();
    source.by_ref().take(SNIFFED).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    let is_mat = bytes.starts_with(b"MATLAB 5.0 MAT") || matches!(bytes.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"));
    let is_mat_4 = !is_mat && mat4::starts(&bytes);
    if let Some(refusal) = refusal(&bytes) {
        return Err(refusal);
    } else if !is_mat && !is_mat_4 && !bytes.starts_with(b"PK\x03\x04") {
        return transcoded(Cursor::new(bytes).chain(source)).map(Contents::Text).map_err(|error| error.to_string());
    }
    let room = LARGEST_BINARY - bytes.len();
    let mut rest = source.take(room as u64);
    rest.read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if rest.into_inner().read(&mut [0]).is_ok_and(|count| count > 0) {
        return Err(too_large());
    }
    match (is_mat, is_mat_4) {
        (true, _) => mat::read(&bytes).map(Contents::Mat),
        (_, true) => mat4::read(&bytes).map(Contents::Mat),
        _ => Ok(Contents::Zip(bytes)),
    }
}
