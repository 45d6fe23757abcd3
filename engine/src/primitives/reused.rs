//! Large buffers that are used again from frame to frame, so that a frame need not allocate them.

use std::any::Any;
use std::ops::{Deref, DerefMut};

use image::{ImageBuffer, Pixel};
use parking_lot::Mutex;

use super::Grid;

/// No more buffers of one type than this wait to be used again, and none that has more bytes than a 1080p picture's plane.
const MOST_SPARES: usize = 16;
const LARGEST_SPARE: usize = 1920 * 1080;

/// A `Vec<Vec<T>>` for each type of element, oldest first. A camera's thread takes buffers and the engine's thread gives
/// them back, so all threads share them.
static SPARES: Mutex<Vec<Box<dyn Any + Send>>> = Mutex::new(Vec::new());

/// An empty vector with room for so many elements, in the memory of one that was given back if there is one to suit.
pub(crate) fn with_capacity<T: Send + 'static>(capacity: usize) -> Vec<T> {
    let suits = |spare: &Vec<T>| (capacity..=capacity + capacity / 2).contains(&spare.capacity());
    with_spares(|spares| spares.iter().rposition(suits).map(|index| spares.remove(index)))
        .unwrap_or_else(|| Vec::with_capacity(capacity))
}

/// The same, filled with a value.
pub(crate) fn filled<T: Clone + Send + 'static>(value: T, length: usize) -> Vec<T> {
    let mut values = with_capacity(length);
    values.resize(length, value);
    values
}

/// The same, with the elements of an iterator.
pub(crate) fn collected<T: Send + 'static>(elements: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut values = with_capacity(elements.len());
    values.extend(elements);
    values
}

fn give_back<T: Send + 'static>(mut values: Vec<T>) {
    values.clear();
    if (1..=LARGEST_SPARE).contains(&(values.capacity() * size_of::<T>())) {
        with_spares(|spares| {
            spares.drain(..(spares.len() + 1).saturating_sub(MOST_SPARES));
            spares.push(values);
        });
    }
}

fn with_spares<T: Send + 'static, R>(act: impl FnOnce(&mut Vec<Vec<T>>) -> R) -> R {
    let mut all = SPARES.lock();
    if !all.iter().any(|spares| spares.is::<Vec<Vec<T>>>()) {
        all.push(Box::new(Vec::<Vec<T>>::new()));
    }
    act(all.iter_mut().find_map(|spares| spares.downcast_mut()).expect("they were added if they were missing"))
}

/// Something whose memory is one vector.
pub(crate) trait Buffer {
    type Element: Send + 'static;

    /// Takes that vector out.
    fn take_values(&mut self) -> Vec<Self::Element>;
}

impl<T: Send + 'static> Buffer for Vec<T> {
    type Element = T;

    fn take_values(&mut self) -> Vec<T> {
        std::mem::take(self)
    }
}

impl<T: Send + 'static> Buffer for Grid<T> {
    type Element = T;

    fn take_values(&mut self) -> Vec<T> {
        self.values.take_values()
    }
}

impl<P: Pixel<Subpixel = u8>> Buffer for ImageBuffer<P, Vec<u8>> {
    type Element = u8;

    fn take_values(&mut self) -> Vec<u8> {
        std::mem::take(self).into_raw()
    }
}

/// A buffer that gives its memory back when it is dropped.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Reused<B: Buffer>(pub B);

impl<P: Pixel<Subpixel = u8>> Reused<ImageBuffer<P, Vec<u8>>> {
    /// A black picture.
    pub fn new(width: u32, height: u32) -> Self {
        Self(black(width, height))
    }
}

/// A black picture, in memory that was given back if there is some to suit.
pub(crate) fn black<P: Pixel<Subpixel = u8>>(width: u32, height: u32) -> ImageBuffer<P, Vec<u8>> {
    let levels = filled(0, width as usize * height as usize * usize::from(P::CHANNEL_COUNT));
    ImageBuffer::from_raw(width, height, levels).expect("there are levels for each pixel")
}

impl<B: Buffer> Drop for Reused<B> {
    fn drop(&mut self) {
        give_back(self.0.take_values());
    }
}

impl<B: Buffer> Deref for Reused<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.0
    }
}

impl<B: Buffer> DerefMut for Reused<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Each test has a type of its own, since all threads share the spares.

    #[test]
    fn memory_is_used_again_and_shows_nothing_of_what_it_held() {
        let first = Reused(filled([7_i8; 3], 1000));
        let address = first.as_ptr();
        drop(first);
        let (too_small, too_large) = (filled([0_i8; 3], 10), filled([0_i8; 3], 1001));
        assert!(too_small.as_ptr() != address && too_large.as_ptr() != address);
        let second = filled([1_i8; 3], 900);
        assert_eq!((second.as_ptr(), second), (address, vec![[1; 3]; 900]));
    }

    #[test]
    fn only_so_much_is_kept() {
        (1..100).for_each(|length| drop(Reused(vec![[0_i8; 5]; length])));
        drop(Reused(vec![[0_i8; 5]; LARGEST_SPARE / 5 + 1]));
        let kept: Vec<usize> = with_spares::<[i8; 5], _>(|spares| spares.iter().map(Vec::capacity).collect());
        assert_eq!(kept, Vec::from_iter(100 - MOST_SPARES..100));
    }
}
