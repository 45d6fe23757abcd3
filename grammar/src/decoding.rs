//! Decodes text as editors really save it: UTF-8, UTF-16 or Windows-1252, with any line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text with `\n` line ends and no byte-order mark, or why the bytes are not text.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32");
    }
    let (marked, bytes) = Encoding::for_bom(bytes).map_or((None, bytes), |(found, size)| (Some(found), &bytes[size..]));
    let text = match marked.or_else(|| unmarked_utf16(bytes)).filter(|&found| found == UTF_16LE || found == UTF_16BE) {
        Some(utf16) => {
            let text = utf16.decode_without_bom_handling_and_without_replacement(bytes);
            text.ok_or("the file is not text, or is UTF-16 that is damaged or cut short")?.into_owned()
        }
        None => utf8_or_windows_1252(bytes),
    };
    if text.contains('\0') {
        return Err("the file is not text: it holds zero bytes");
    }
    // DOS ends a file with Ctrl-Z, and a file that was converted twice has two marks or two returns a line.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Text as bytes, with the encoding, mark and line ends of an earlier file. It is UTF-8 if that encoding lacks a letter.
pub fn encode_like(earlier: &[u8], text: &str) -> Vec<u8> {
    let (marked, mark) =
        Encoding::for_bom(earlier).map_or((None, &[][..]), |(found, size)| (Some(found), &earlier[..size]));
    let has_returns =
        earlier.windows(2).any(|pair| pair == b"\r\n") || earlier.windows(3).any(|three| three == b"\r\0\n");
    let text = if has_returns { text.replace('\n', "\r\n") } else { text.to_owned() };
    let body = match marked.or_else(|| unmarked_utf16(earlier)) {
        Some(utf16) if utf16 == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Some(utf16) if utf16 == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        None if str::from_utf8(earlier).is_err() && !WINDOWS_1252.encode(&text).2 => {
            WINDOWS_1252.encode(&text).0.into_owned()
        }
        _ => text.into_bytes(),
    };
    [mark, &body].concat()
}

/// Keywords and digits are ASCII, so in UTF-16 many bytes are zero, nearly all on one side of their pair.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let is_lopsided = first.max(second) > 4 * first.min(second) && first.max(second) > bytes.len() / 16;
    is_lopsided.then_some(if second > first { UTF_16LE } else { UTF_16BE })
}

/// Decided stretch by stretch, since a file that two editors have touched can hold both.
fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
