//! Splits what a device sends into lines, however it arrives.

/// No reply is this long. A longer line is noise, and is dropped whole.
const LONGEST_LINE: usize = 512;

#[derive(Default)]
pub(crate) struct Lines {
    pending: Vec<u8>,
}

impl Lines {
    /// The lines that these bytes complete, without their ends. Empty ones are left out.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<String> {
        let mut lines = Vec::new();
        for &byte in bytes {
            if byte == b'\n' || byte == b'\r' {
                let line = std::mem::take(&mut self.pending);
                lines.extend(
                    (1..=LONGEST_LINE).contains(&line.len()).then(|| String::from_utf8_lossy(&line).into_owned()),
                );
            } else if self.pending.len() <= LONGEST_LINE {
                self.pending.push(byte);
            }
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn a_reply_survives_any_noise_before_it_and_any_split(noise in prop::collection::vec(any::<u8>(), 0..600), size in 1..40usize) {
            let (bytes, mut lines) = ([&noise[..], b"\r\n12 -34\r\n"].concat(), Lines::default());
            let read: Vec<String> = bytes.chunks(size).flat_map(|piece| lines.feed(piece)).collect();
            prop_assert_eq!(read.last().map(String::as_str), Some("12 -34"));
        }

        #[test]
        fn any_reply_is_refused_or_read_as_sane_numbers(line in "(OK)?( ?(-?[0-9]{1,12}(\\.[0-9])?|nan|inf|1e999|é|\\+|\t)){0,5}") {
            if let Some(counts) = crate::hardware::base::arduino::counts_in(&line) {
                prop_assert_eq!(line.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<i32>>(), counts);
            }
            if let Some(pose) = crate::hardware::base::er1::position_in(&line) {
                prop_assert!(pose.to_homogeneous().iter().all(|number| number.is_finite()));
            }
        }
    }
}
