//! Averages a plane to another size, a row at a time, in loops that the compiler turns into vector instructions.

use std::ops::Add;

use super::{Plane, covered};

/// A number that levels are added up in.
pub(super) trait Sum: Copy + Default + From<u8> + Into<f32> + Add<Output = Self> {}
impl Sum for u16 {}
impl Sum for f32 {}

/// Columns are added up this many at a time.
const BLOCK: usize = 32;

pub(super) struct Shrinker<'a, T> {
    /// The row that was last read.
    pub means: Vec<f32>,
    plane: &'a Plane,
    /// Each new pixel covers this many columns, or one more.
    narrowest: usize,
    /// Of each column, over the rows that are being read.
    columns: Vec<T>,
    /// Of the narrowest run that starts at each column, and after those of the run that is one longer.
    runs: Vec<T>,
    /// For each new pixel, its place among the runs, one over its width, and its sum.
    places: Vec<u32>,
    shares: Vec<f32>,
    sums: Vec<T>,
}

impl<'a, T: Sum> Shrinker<'a, T> {
    pub fn new(plane: &'a Plane, width: u32) -> Self {
        let (narrowest, half) = ((plane.width() / width.max(1)).max(1) as usize, padded(plane));
        let spans = (0..width).map(|x| covered(x, width, plane.width()));
        let (places, shares) =
            spans.map(|span| ((span.start + (span.len() - narrowest) * half) as u32, 1.0 / span.len() as f32)).unzip();
        let zeros = |count: usize| vec![T::default(); count];
        let (columns, runs, sums) = (zeros(half + narrowest), zeros(2 * half), zeros(width as usize));
        Self { means: vec![0.0; width as usize], plane, narrowest, columns, runs, places, shares, sums }
    }

    /// Works out row `y` of so many.
    #[inline(always)]
    pub fn read_row(&mut self, y: u32, height: u32) {
        let (rows, stride) = (covered(y, height, self.plane.height()), self.plane.width() as usize);
        let (levels, half) = (self.plane.as_raw().as_slice(), padded(self.plane));
        for left in (0..stride / BLOCK).map(|block| block * BLOCK) {
            let mut sums = [T::default(); BLOCK];
            for row in rows.clone() {
                add(&mut sums, &levels[row * stride + left..]);
            }
            self.columns[left..][..BLOCK].copy_from_slice(&sums);
        }
        for x in stride / BLOCK * BLOCK..stride {
            self.columns[x] = rows.clone().fold(T::default(), |sum, row| sum + levels[row * stride + x].into());
        }
        for left in (0..half / BLOCK).map(|block| block * BLOCK) {
            let mut sums = [T::default(); BLOCK];
            for shift in 0..self.narrowest {
                add(&mut sums, &self.columns[left + shift..]);
            }
            self.runs[left..][..BLOCK].copy_from_slice(&sums);
            // Where no run is longer these are not read, and their sums might not fit.
            if self.narrowest * self.means.len() < stride {
                add(&mut sums, &self.columns[left + self.narrowest..]);
                self.runs[half + left..][..BLOCK].copy_from_slice(&sums);
            }
        }
        for (sum, &place) in self.sums.iter_mut().zip(&self.places) {
            *sum = self.runs[place as usize];
        }
        let row_share = 1.0 / rows.len() as f32;
        for (mean, (&sum, share)) in self.means.iter_mut().zip(self.sums.iter().zip(&self.shares)) {
            *mean = sum.into() * share * row_share;
        }
    }
}

fn padded(plane: &Plane) -> usize {
    (plane.width() as usize).next_multiple_of(BLOCK)
}

#[inline(always)]
fn add<T: Sum, Amount: Copy + Into<T>>(sums: &mut [T; BLOCK], amounts: &[Amount]) {
    let amounts = &amounts[..BLOCK];
    for at in 0..BLOCK {
        sums[at] = sums[at] + amounts[at].into();
    }
}
