//! Reads the fields of a ROS 2 message, in plain CDR of either byte order (OMG DDS-XTypes, encoding version 1).

/// The bytes before the first field, which name the encoding.
const PREAMBLE: usize = 4;
const TOO_SHORT: &str = "the message ends before its last field";

/// A message, and how far it has been read. Each number is aligned to its own size.
pub(super) struct Fields<'a> {
    body: &'a [u8],
    at: usize,
    is_big_endian: bool,
}

impl<'a> Fields<'a> {
    pub fn new(message: &'a [u8]) -> Result<Self, String> {
        match message.split_first_chunk::<PREAMBLE>() {
            Some((&[0, order @ (0 | 1), ..], body)) => Ok(Self { body, at: 0, is_big_endian: order == 0 }),
            Some(_) => Err("the message is not in plain CDR".to_owned()),
            None => Err(TOO_SHORT.to_owned()),
        }
    }

    /// Reads a `std_msgs/Header`, and gives its stamp in nanoseconds.
    pub fn header(&mut self) -> Result<i64, String> {
        let (seconds, nanoseconds) = (self.u32()?.cast_signed(), self.u32()?);
        self.bytes()?;
        Ok(i64::from(seconds) * 1_000_000_000 + i64::from(nanoseconds))
    }

    pub fn u8(&mut self) -> Result<u8, String> {
        self.number().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, String> {
        self.number().map(u32::from_le_bytes)
    }

    pub fn f64_array<const N: usize>(&mut self) -> Result<[f64; N], String> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = f64::from_le_bytes(self.number()?);
        }
        Ok(numbers)
    }

    pub fn f64_sequence(&mut self) -> Result<Vec<f64>, String> {
        (0..self.u32()?).map(|_| self.number().map(f64::from_le_bytes)).collect()
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], String> {
        let length = self.u32()? as usize;
        let bytes = self.body.get(self.at..).and_then(|rest| rest.get(..length)).ok_or(TOO_SHORT)?;
        self.at += length;
        Ok(bytes)
    }

    pub fn string(&mut self) -> Result<String, String> {
        let bytes = self.bytes()?;
        Ok(String::from_utf8_lossy(bytes.strip_suffix(&[0]).unwrap_or(bytes)).into_owned())
    }

    /// The next number's bytes, with the least significant first.
    fn number<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let start = self.at.next_multiple_of(N);
        let mut bytes = *self.body.get(start..).and_then(<[u8]>::first_chunk::<N>).ok_or(TOO_SHORT)?;
        self.at = start + N;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}
