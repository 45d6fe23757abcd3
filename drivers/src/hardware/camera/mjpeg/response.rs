//! An HTTP response that never ends: its head, then its body with any chunking removed (RFC 9112).
//!
//! A general HTTP client does not do for this. Small cameras send headers that those refuse, and the stream must be read
//! with a short timeout that is not an error, so that a silent camera is noticed at once.

use crate::hardware::camera::CameraFault;

const HEAD_LIMIT: usize = 16 * 1024;
const HEADER_COUNT_LIMIT: usize = 64;
const CHUNK_LINE_LIMIT: usize = 256;
/// Parts of the content types that MJPEG goes by. ffmpeg calls it plain bytes.
const STREAM_TYPES: [&str; 4] = ["multipart", "mjpeg", "motion-jpeg", "octet-stream"];

/// Takes a response in pieces of any size.
#[derive(Default)]
pub(super) struct Response {
    pending: Vec<u8>,
    stage: Stage,
    /// Where the server said to look instead, if it did.
    pub location: Option<String>,
}

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Head,
    Unchunked,
    ChunkLine,
    /// This many bytes of a chunk are still to come.
    Chunk(usize),
    Ended,
}

impl Response {
    /// Passes on whatever part of the body these bytes hold.
    pub fn feed(&mut self, bytes: &[u8], mut body: impl FnMut(&[u8])) -> Result<(), CameraFault> {
        self.pending.extend_from_slice(bytes);
        let mut rest = &self.pending[..];
        while !rest.is_empty() {
            let step = match self.stage {
                Stage::Head => read_head(rest, &mut self.location)?,
                Stage::ChunkLine => read_chunk_line(rest)?,
                Stage::Unchunked => {
                    body(rest);
                    Some((rest.len(), Stage::Unchunked))
                }
                Stage::Chunk(left) => {
                    let taken = left.min(rest.len());
                    body(&rest[..taken]);
                    Some((taken, if taken == left { Stage::ChunkLine } else { Stage::Chunk(left - taken) }))
                }
                Stage::Ended => return Err(CameraFault::Dropped("it ended the stream".to_owned())),
            };
            let Some((taken, stage)) = step else { break };
            rest = &rest[taken..];
            self.stage = stage;
        }
        self.pending.drain(..self.pending.len() - rest.len());
        Ok(())
    }
}

/// The head's length and what follows it, once it has all come.
fn read_head(bytes: &[u8], location: &mut Option<String>) -> Result<Option<(usize, Stage)>, CameraFault> {
    let mut headers = [httparse::EMPTY_HEADER; HEADER_COUNT_LIMIT];
    let mut head = httparse::Response::new(&mut headers);
    let mut leniency = httparse::ParserConfig::default();
    leniency.allow_spaces_after_header_name_in_responses(true).ignore_invalid_headers_in_responses(true);
    let length = match leniency.parse_response(&mut head, bytes) {
        Ok(httparse::Status::Complete(length)) => length,
        Ok(httparse::Status::Partial) if bytes.len() <= HEAD_LIMIT => return Ok(None),
        _ => return Err(CameraFault::NotMjpeg("something other than HTTP".to_owned())),
    };
    match head.code.unwrap_or_default() {
        200 => {}
        code @ (301 | 302 | 303 | 307 | 308) => {
            let header = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case("location"));
            *location = header.map(|header| String::from_utf8_lossy(header.value).trim().to_owned());
            return Err(CameraFault::Status(code));
        }
        code @ (401 | 403) => return Err(CameraFault::Unauthorised(code)),
        code => return Err(CameraFault::Status(code)),
    }
    let header = |name: &str| {
        let header = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name))?;
        Some(header.value.escape_ascii().to_string().to_lowercase())
    };
    if let Some(kind) = header("content-type").filter(|kind| !STREAM_TYPES.iter().any(|known| kind.contains(known))) {
        return Err(CameraFault::NotMjpeg(match kind.split(';').next().unwrap_or_default().trim() {
            "text/html" => "a web page".to_owned(),
            "image/jpeg" => "a single picture".to_owned(),
            other => format!("`{other:.60}`"),
        }));
    }
    let is_chunked = header("transfer-encoding").is_some_and(|encoding| encoding.contains("chunked"));
    Ok(Some((length, if is_chunked { Stage::ChunkLine } else { Stage::Unchunked })))
}

/// The length of the line between two chunks and what follows it, once it has all come.
fn read_chunk_line(bytes: &[u8]) -> Result<Option<(usize, Stage)>, CameraFault> {
    let garbled = || CameraFault::Dropped("its chunks are garbled".to_owned());
    let Some(end) = bytes.iter().take(CHUNK_LINE_LIMIT).position(|&byte| byte == b'\n') else {
        return if bytes.len() < CHUNK_LINE_LIMIT { Ok(None) } else { Err(garbled()) };
    };
    let line = String::from_utf8_lossy(&bytes[..end]);
    let stage = match line.split(';').next().unwrap_or_default().trim() {
        "" => Stage::ChunkLine,
        digits => match usize::from_str_radix(digits, 16).map_err(|_| garbled())? {
            0 => Stage::Ended,
            size => Stage::Chunk(size),
        },
    };
    Ok(Some((end + 1, stage)))
}
