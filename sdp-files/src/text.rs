//! Encodings.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, Cursor, Read};

/// Drops a byte order mark, and turns UTF-16 into UTF-8. Other bytes pass unchanged: see [`decode`].
pub fn transcoded<'a>(mut source: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    source.by_ref().take(256).read_to_end(&mut start)?;
    // Without a mark, UTF-16 shows in the zero bytes of its digits and separators.
    let zeros = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(first, _)| zeros(*first) > start.len() / 8 + zeros(1 - first));
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked.map(|(_, encoding)| encoding)).bom_override(true).strip_bom(true).utf8_passthru(true);
    Ok(Box::new(builder.build(Cursor::new(start).chain(source))))
}

/// UTF-8 if the bytes are that, and Windows-1252 otherwise.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
