//! Reads a client's messages. One that is malformed or too large is answered with an error, and the next is read.

use std::io::{self, BufRead, Read};

use lsp_server::Message;

/// Room for the largest world, however its text is escaped.
const MAX_MESSAGE_BYTES: u64 = 64 << 20;
const MAX_HEADER_BYTES: u64 = 4096;

/// The next message, or why it is refused; `None` at the end of the input.
/// After an error there is no telling where the next one starts.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, String>>> {
    let (mut length, mut header) = (None, input.by_ref().take(MAX_HEADER_BYTES));
    let length = loop {
        let mut line = String::new();
        if header.read_line(&mut line)? == 0 && header.limit() > 0 {
            return Ok(None);
        }
        match (line.split_once(':'), length) {
            (Some((name, value)), _) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok()
            }
            (Some(_), _) => {}
            (None, Some(length)) if line.trim().is_empty() && line.ends_with('\n') => break length,
            (None, _) => return Err(io::Error::new(io::ErrorKind::InvalidData, "expected a Content-Length header")),
        }
    };
    let (mut body, mut bytes) = (input.take(length), Vec::new());
    if length > MAX_MESSAGE_BYTES {
        io::copy(&mut body, &mut io::sink())?;
        return Ok(Some(Err(format!("the message is over the limit of {} MB", MAX_MESSAGE_BYTES >> 20))));
    }
    body.read_to_end(&mut bytes)?;
    Ok(Some(serde_json::from_slice(&bytes).map_err(|error| format!("the message is malformed: {error}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_malformed_message_does_not_spoil_the_next() {
        let framed = ["{oops", "[1]", r#"{"method":"exit"}"#]
            .map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len()));
        let mut input = io::Cursor::new(framed.concat());
        let found = [(); 4].map(|()| read(&mut input).unwrap().map(|message| message.is_ok()));
        assert_eq!(found, [Some(false), Some(false), Some(true), None]);
    }

    #[test]
    fn a_huge_length_takes_no_memory_and_an_endless_header_is_refused() {
        let refusal = read(&mut &b"Content-Length: 99999999999999\r\n\r\n{}"[..]).unwrap().unwrap().unwrap_err();
        assert!(refusal.contains("limit of 64 MB"));
        assert!(read(&mut io::BufReader::new(io::repeat(b':'))).is_err());
    }
}
