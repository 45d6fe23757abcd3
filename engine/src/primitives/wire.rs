//! The bytes of a message: fields in order, little-endian, with no names. Decimals take four bytes, and counts one.

use nalgebra::{Point2, SMatrix};

use crate::primitives::geometry::{Pose, pose};

/// Something that can travel.
pub(crate) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);
    /// `None` if the bytes run out or make no sense.
    fn take(bytes: &mut &[u8]) -> Option<Self>;
}

/// Makes a struct travel as the listed fields, which must be all that it has.
macro_rules! wire_struct {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl $crate::primitives::wire::Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::primitives::wire::Wire::put(&self.$field, out);)*
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: $crate::primitives::wire::Wire::take(bytes)?),* })
            }
        }
    )*};
}
pub(crate) use wire_struct;

macro_rules! wire_number {
    ($($name:ty as $sent:ty),*) => {$(
        impl Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                out.extend((*self as $sent).to_le_bytes());
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                let (first, rest) = bytes.split_first_chunk()?;
                *bytes = rest;
                Some(<$sent>::from_le_bytes(*first) as Self).filter(|number| number.partial_cmp(number).is_some())
            }
        }
    )*};
}
wire_number!(u8 as u8, u32 as u32, u64 as u64, usize as u32, f64 as f32);

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push((*self).into());
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        u8::take(bytes).filter(|&byte| byte < 2).map(|byte| byte == 1)
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(if bool::take(bytes)? { Some(T::take(bytes)?) } else { None })
    }
}

impl<T: Wire, E: Wire> Wire for Result<T, E> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_ok().put(out);
        match self {
            Ok(value) => value.put(out),
            Err(error) => error.put(out),
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(if bool::take(bytes)? { Ok(T::take(bytes)?) } else { Err(E::take(bytes)?) })
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::take(bytes)?, B::take(bytes)?))
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..N).map(|_| T::take(bytes)).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

/// Only the first 255 travel.
impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        let count = self.len().min(u8::MAX.into());
        out.push(count as u8);
        self[..count].iter().for_each(|item| item.put(out));
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        (0..u8::take(bytes)?).map(|_| T::take(bytes)).collect()
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.as_bytes().to_vec().put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Vec::take(bytes).map(|text| Self::from_utf8_lossy(&text).into_owned())
    }
}

impl<const R: usize, const C: usize> Wire for SMatrix<f64, R, C> {
    fn put(&self, out: &mut Vec<u8>) {
        self.data.0.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let matrix = Self::from_data(nalgebra::ArrayStorage(Wire::take(bytes)?));
        matrix.iter().all(|number| number.is_finite()).then_some(matrix)
    }
}

impl Wire for Point2<f64> {
    fn put(&self, out: &mut Vec<u8>) {
        self.coords.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self { coords: Wire::take(bytes)? })
    }
}

impl Wire for Pose {
    fn put(&self, out: &mut Vec<u8>) {
        [self.translation.x, self.translation.y, self.rotation.angle()].put(out);
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let is_sane = |numbers: &[f64; 3]| numbers.iter().all(|number| number.abs() < 1e6);
        Wire::take(bytes).filter(is_sane).map(|[x, y, heading]| pose(x, y, heading))
    }
}
