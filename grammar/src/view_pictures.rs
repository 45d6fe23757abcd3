//! The pictures of a viewpath, and the file that holds them. docs/learning.md gives its layout.

use crate::limits::MAX_VIEWS;

/// The size of a view's picture.
pub const COLUMNS: usize = 88;
/// Its rows.
pub const ROWS: usize = 72;
const MAGIC: &[u8; 8] = b"DOCVIEWS";
const VERSION: u16 = 1;
const PICTURE_BYTES: usize = 4 + 2 * COLUMNS + COLUMNS * ROWS;
pub(crate) const MOST_BYTES: usize = 64 + MAX_VIEWS * PICTURE_BYTES;

/// What a level camera would have seen from a view, whatever the real lens and pitch were.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ViewPicture {
    /// The lens's height above the floor, in millimetres.
    pub height: u16,
    /// Its distance ahead of the axle, in millimetres.
    pub forward: i16,
    /// How far ahead of the lens the floor ends in each column, in millimetres; 0 where that is not known.
    pub depths: Vec<u16>,
    /// Brightness, row after row from the top; 0 where the real camera did not see.
    pub levels: Vec<u8>,
}

/// The bytes of a file of pictures.
pub fn encode<'a>(pictures: impl IntoIterator<Item = &'a ViewPicture>) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    for picture in pictures {
        bytes.extend(picture.height.to_le_bytes().into_iter().chain(picture.forward.to_le_bytes()));
        bytes.extend(picture.depths.iter().flat_map(|depth| depth.to_le_bytes()));
        bytes.extend(&picture.levels);
    }
    bytes.extend(checksum(&bytes).to_le_bytes());
    bytes
}

/// The pictures in a file, or what is wrong with it.
pub fn decode(bytes: &[u8]) -> Result<Vec<ViewPicture>, String> {
    let (version, rest) =
        bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk).ok_or("it is not a file of Docent's views")?;
    if u16::from_le_bytes(*version) > VERSION {
        return Err(format!("it has format {}, and this Docent reads up to {VERSION}", u16::from_le_bytes(*version)));
    }
    let is_whole = |(body, sum): &(&[u8], &[u8; 8])| {
        body.len().is_multiple_of(PICTURE_BYTES) && u64::from_le_bytes(**sum) == checksum(&bytes[..bytes.len() - 8])
    };
    let (body, _) = rest.split_last_chunk().filter(is_whole).ok_or("it is damaged or cut short")?;
    let picture = |bytes: &[u8]| ViewPicture {
        height: u16::from_le_bytes([bytes[0], bytes[1]]),
        forward: i16::from_le_bytes([bytes[2], bytes[3]]),
        depths: bytes[4..4 + 2 * COLUMNS].as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)).collect(),
        levels: bytes[4 + 2 * COLUMNS..].to_vec(),
    };
    Ok(body.chunks(PICTURE_BYTES).map(picture).collect())
}

/// The checksum that ends a file: FNV-1a, 64 bits.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xCBF2_9CE4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn pictures_read_back_and_any_damage_is_noticed(count in 1..4usize, forward: i16, level: u8, at: prop::sample::Index) {
            let pictures = vec![ViewPicture { height: 550, forward, depths: vec![1234; COLUMNS], levels: vec![level; COLUMNS * ROWS] }; count];
            let mut bytes = encode(&pictures);
            prop_assert_eq!(decode(&bytes), Ok(pictures));
            let at = at.index(bytes.len());
            prop_assert!(decode(&bytes[..at]).is_err());
            bytes[at] ^= 0x10;
            prop_assert!(decode(&bytes).is_err());
        }
    }
}
