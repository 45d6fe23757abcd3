//! The bytes of a site memory. docs/site-memory.md gives their layout.

use docent_grammar::view_pictures;

use super::{Mark, Marks, PlaceView, ShutWay, SiteMemory, square_of};
use crate::primitives::geometry::{Pose, Vector};
use crate::primitives::wire::{Wire, wire_struct};

const MAGIC: &[u8; 8] = b"DOCSITE\0";
const VERSION: u32 = 1;

/// Why some bytes are no site memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SiteMemoryError {
    /// They are of some other kind of file.
    #[error("it is not a site memory")]
    Foreign,
    /// A later release wrote them, in this format.
    #[error("it has format {0}, and this Docent reads up to {VERSION}")]
    Newer(u32),
    /// They do not match their checksum.
    #[error("it is damaged or cut short")]
    Damaged,
}

wire_struct! {
    Mark { at, normal, visits }
    ShutWay { at, run }
}

impl SiteMemory {
    /// The size of the largest file that a robot writes, with room to spare.
    pub const MOST_BYTES: usize = 32 << 20;

    /// The contents of its file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        VERSION.put(&mut bytes);
        ((self.extent, self.runs), self.scale).put(&mut bytes);
        put_all(self.furniture.0.values().copied(), &mut bytes);
        put_all(self.openings.0.values().copied(), &mut bytes);
        put_all(self.shut_ways.iter().copied(), &mut bytes);
        put_all(self.views.iter().map(|view| view.pose), &mut bytes);
        bytes.extend(view_pictures::encode(self.views.iter().map(|view| &*view.picture)));
        view_pictures::checksum(&bytes).put(&mut bytes);
        bytes
    }

    /// The memory that a file holds.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SiteMemoryError> {
        let (body, sum) = bytes.split_last_chunk().ok_or(SiteMemoryError::Damaged)?;
        let kind = if MAGIC.starts_with(body) { SiteMemoryError::Damaged } else { SiteMemoryError::Foreign };
        let mut rest = body.strip_prefix(MAGIC).ok_or(kind)?;
        if u64::from_le_bytes(*sum) != view_pictures::checksum(body) {
            return Err(SiteMemoryError::Damaged);
        }
        match u32::take(&mut rest) {
            Some(version) if version > VERSION => Err(SiteMemoryError::Newer(version)),
            _ => take_memory(rest).ok_or(SiteMemoryError::Damaged),
        }
    }
}

fn take_memory(mut bytes: &[u8]) -> Option<SiteMemory> {
    let bytes = &mut bytes;
    let ((extent, runs), scale): (_, Option<Vector>) = Wire::take(bytes)?;
    let marks = |all: Vec<Mark>| Marks(all.into_iter().map(|mark| (square_of(mark.at), mark)).collect());
    let (furniture, openings, shut_ways) = (marks(take_all(bytes)?), marks(take_all(bytes)?), take_all(bytes)?);
    let (poses, pictures): (Vec<Pose>, _) = (take_all(bytes)?, view_pictures::decode(bytes).ok()?);
    let is_sane = poses.len() == pictures.len() && scale.iter().flatten().all(|scale| (0.5..2.0).contains(scale));
    let views = poses.into_iter().zip(pictures).map(|(pose, picture)| PlaceView::new(pose, picture));
    is_sane.then(|| SiteMemory { extent, runs, scale, furniture, openings, shut_ways, views: views.collect() })
}

fn put_all<T: Wire>(items: impl ExactSizeIterator<Item = T>, bytes: &mut Vec<u8>) {
    items.len().put(bytes);
    items.for_each(|item| item.put(bytes));
}

fn take_all<T: Wire>(bytes: &mut &[u8]) -> Option<Vec<T>> {
    (0..usize::take(bytes)?).map(|_| T::take(bytes)).collect()
}

#[cfg(test)]
mod tests {
    use docent_grammar::view_pictures::{COLUMNS, ROWS, ViewPicture};
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::{Point, pose};

    fn memory(spots: &[(i16, i16)]) -> SiteMemory {
        let spots = || spots.iter().map(|&(x, y)| Point::new(f64::from(x) / 8.0, f64::from(y) / 8.0));
        let marks = Marks(spots().map(|at| (square_of(at), Mark { at, normal: Vector::x(), visits: 2 })).collect());
        let picture =
            ViewPicture { height: 550, forward: 0, depths: vec![900; COLUMNS], levels: vec![9; COLUMNS * ROWS] };
        SiteMemory {
            runs: 3,
            scale: Some(Vector::new(1.0625, 0.9375)),
            furniture: marks,
            shut_ways: spots().take(2).map(|at| ShutWay { at, run: 2 }).collect(),
            views: vec![PlaceView::new(pose(1.0, 2.0, 0.0), picture)],
            ..SiteMemory::default()
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(32))]

        #[test]
        fn a_memory_reads_back_and_any_damage_is_noticed(spots in prop::collection::vec(any::<(i16, i16)>(), 0..300), at: prop::sample::Index) {
            let (written, mut bytes) = (memory(&spots), memory(&spots).to_bytes());
            let read = SiteMemory::from_bytes(&bytes).unwrap();
            prop_assert!(read.differences().eq(written.differences()));
            prop_assert_eq!((read.runs(), read.scale(), read.views()), (3, Some([1.0625, 0.9375]), 1));
            let at = at.index(bytes.len());
            prop_assert_eq!(SiteMemory::from_bytes(&bytes[..at]).err(), Some(SiteMemoryError::Damaged));
            bytes[at] ^= 0x10;
            prop_assert!(matches!(SiteMemory::from_bytes(&bytes), Err(SiteMemoryError::Damaged | SiteMemoryError::Foreign)));
        }
    }

    #[test]
    fn a_later_format_is_not_taken_for_damage() {
        let mut bytes = [&MAGIC[..], &2u32.to_le_bytes(), b"whatever follows"].concat();
        view_pictures::checksum(&bytes).put(&mut bytes);
        assert_eq!(SiteMemory::from_bytes(&bytes).err(), Some(SiteMemoryError::Newer(2)));
    }
}
