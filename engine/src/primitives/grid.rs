//! Square cells laid over the plane, and distances across them. Metres.

use crate::primitives::geometry::{Point, Vector};

/// Values in square cells, row after row from the least y up.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T> {
    /// The corner with the least x and y.
    pub origin: Point,
    /// The side of a cell.
    pub cell: f64,
    /// Cells in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// The values.
    pub values: Vec<T>,
}

impl<T: Copy> Grid<T> {
    /// A grid with one value everywhere.
    pub fn filled(origin: Point, cell: f64, (width, height): (usize, usize), value: T) -> Self {
        Self { origin, cell, width, height, values: vec![value; width * height] }
    }

    /// A grid whose values come from the centres of its cells.
    pub fn sampled(origin: Point, cell: f64, (width, height): (usize, usize), value: impl Fn(Point) -> T) -> Self {
        let mut grid = Self { origin, cell, width, height, values: Vec::with_capacity(width * height) };
        grid.sample(value);
        grid
    }

    /// Replaces every value by one that comes from the centre of its cell.
    pub(crate) fn sample(&mut self, value: impl Fn(Point) -> T) {
        let Self { origin, cell, width, height, .. } = *self;
        self.values.clear();
        for row in 0..height {
            self.values.extend(
                (0..width).map(|column| value(origin + Vector::new(column as f64 + 0.5, row as f64 + 0.5) * cell)),
            );
        }
    }

    /// The same cells with other values.
    pub fn map<U>(&self, change: impl FnMut(T) -> U) -> Grid<U> {
        self.with_values(self.values.iter().copied().map(change).collect())
    }

    /// The same cells with these values, row after row.
    pub(crate) fn with_values<U>(&self, values: Vec<U>) -> Grid<U> {
        Grid { origin: self.origin, cell: self.cell, width: self.width, height: self.height, values }
    }

    /// The index of the cell under a point.
    #[inline]
    pub fn index(&self, point: Point) -> Option<usize> {
        let at = (point - self.origin) * self.cell.recip();
        let (column, row) = (whole(at.x), whole(at.y));
        (at.x >= 0.0 && at.y >= 0.0 && column < self.width && row < self.height).then(|| row * self.width + column)
    }

    /// The value under a point.
    #[inline]
    pub fn get(&self, point: Point) -> Option<T> {
        self.index(point).map(|index| self.values[index])
    }

    /// The centre of a cell.
    #[inline]
    pub fn centre(&self, index: usize) -> Point {
        self.origin + Vector::new((index % self.width) as f64 + 0.5, (index / self.width) as f64 + 0.5) * self.cell
    }

    /// How many cells of another size it takes to cover this grid, across and up.
    pub fn size_in(&self, cell: f64) -> (usize, usize) {
        let count = |cells: usize| (cells as f64 * self.cell / cell).ceil() as usize;
        (count(self.width), count(self.height))
    }

    /// The cells that overlap a box.
    pub fn indices_in(&self, low: Point, high: Point) -> impl Iterator<Item = usize> + use<T> {
        let (low, high, width) = ((low - self.origin) / self.cell, (high - self.origin) / self.cell, self.width);
        let span = |low: f64, high: f64, count: usize| low as usize..((high + 1.0) as usize).min(count);
        let columns = span(low.x, high.x, width);
        span(low.y, high.y, self.height).flat_map(move |row| columns.clone().map(move |column| row * width + column))
    }

    /// The cells that overlap the square that reaches so far from a point.
    pub fn indices_near(&self, point: Point, reach: f64) -> impl Iterator<Item = usize> + use<T> {
        self.indices_in(point - Vector::repeat(reach), point + Vector::repeat(reach))
    }
}

impl<T: Copy + Into<f64>> Grid<T> {
    /// The value at a point, blended from the four nearest cells; `None` outside their centres.
    #[inline]
    pub fn interpolate(&self, point: Point) -> Option<f64> {
        let at = ((point - self.origin) * self.cell.recip()).add_scalar(-0.5);
        let (column, row) = (whole(at.x), whole(at.y));
        if !(at.x >= 0.0 && at.y >= 0.0)
            || column >= self.width.saturating_sub(1)
            || row >= self.height.saturating_sub(1)
        {
            return None;
        }
        let (across, up) = (at.x - f64::from(column as i32), at.y - f64::from(row as i32));
        let along = |pair: &[T]| pair[0].into() * (1.0 - across) + pair[1].into() * across;
        let index = row * self.width + column;
        Some(along(&self.values[index..][..2]) * (1.0 - up) + along(&self.values[index + self.width..][..2]) * up)
    }
}

/// The whole part of a number of cells that is not negative. Processors convert to a signed number far more quickly.
#[inline]
fn whole(cells: f64) -> usize {
    cells as i32 as usize
}

impl Grid<bool> {
    /// The cells that are set, in groups that touch side to side.
    pub(crate) fn components(&self) -> Vec<Vec<usize>> {
        let (mut left, mut components) = (self.values.clone(), Vec::new());
        for first in 0..left.len() {
            if !std::mem::take(&mut left[first]) {
                continue;
            }
            let (mut cells, mut done) = (vec![first], 0);
            while let Some(&cell) = cells.get(done) {
                let column = cell % self.width;
                let beside = [(column > 0).then(|| cell - 1), (column + 1 < self.width).then_some(cell + 1)];
                let neighbours = beside.into_iter().chain([cell.checked_sub(self.width), Some(cell + self.width)]);
                cells.extend(neighbours.flatten().filter(|&next| left.get_mut(next).is_some_and(std::mem::take)));
                done += 1;
            }
            components.push(cells);
        }
        components
    }

    /// For each cell, the exact distance to the nearest cell that is set, centre to centre.
    /// Felzenszwalb and Huttenlocher's method, in linear time.
    pub fn distances(&self) -> Grid<f32> {
        let (width, far) = (self.width, (self.width + self.height) as f32);
        let mut grid = self.map(|set| if set { 0.0 } else { far });
        let values = &mut grid.values;
        for index in width..values.len() {
            values[index] = values[index].min(values[index - width] + 1.0);
        }
        for index in (width..values.len()).rev() {
            values[index - width] = values[index - width].min(values[index] + 1.0);
        }
        let mut envelope = Vec::with_capacity(width);
        values.chunks_exact_mut(width.max(1)).for_each(|row| spread_along(row, self.cell, &mut envelope));
        grid
    }

    /// The same in whole millimetres, which takes half the memory. Each distance in metres is first changed by `adjust`.
    pub(crate) fn millimetres(&self, adjust: impl Fn(f32) -> f32) -> Grid<i16> {
        let (width, far) = (self.width, (self.width + self.height).min(i16::MAX as usize - 1) as i16);
        let mut grid = self.map(|set| if set { 0 } else { far });
        let mut lower = |row: usize, beside: usize| {
            let Ok([row, beside]) = grid.values.get_disjoint_mut([row, beside].map(|it| it * width..(it + 1) * width))
            else {
                return;
            };
            row.iter_mut().zip(beside).for_each(|(rise, beside)| *rise = (*rise).min(*beside + 1));
        };
        (1..self.height).for_each(|row| lower(row, row - 1));
        (1..self.height).rev().for_each(|row| lower(row - 1, row));
        let (mut metres, mut envelope) = (vec![0.0; width], Vec::with_capacity(width));
        for row in grid.values.chunks_exact_mut(width.max(1)) {
            metres.iter_mut().zip(&*row).for_each(|(value, &rise)| *value = rise.into());
            spread_along(&mut metres, self.cell, &mut envelope);
            row.iter_mut().zip(&metres).for_each(|(value, &metres)| *value = to_millimetres(adjust(metres)));
        }
        grid
    }
}

/// Rounded, and no more than the 32 m that fit.
#[inline]
pub(crate) fn to_millimetres(metres: f32) -> i16 {
    let millimetres = f64::from(metres * 1000.0);
    (millimetres + 0.5_f64.copysign(millimetres)) as i16
}

/// Turns a row's vertical distances, in cells, into distances in metres. Each is the foot of a parabola, and the answer
/// is their lower envelope.
fn spread_along(row: &mut [f32], cell: f64, envelope: &mut Vec<Parabola>) {
    envelope.clear();
    for (column, &rise) in (0..).zip(&*row) {
        let (foot, lift) = (f64::from(column), f64::from(rise).powi(2));
        let mut next = Parabola { foot, at_zero: lift + foot * foot, from: [-1.0, 0.0] };
        while let Some(last) = envelope.last() {
            next.from = [next.at_zero - last.at_zero, 2.0 * (next.foot - last.foot)];
            if next.from[0] * last.from[1] > last.from[0] * next.from[1] {
                break;
            }
            envelope.pop();
        }
        envelope.push(next);
    }
    let mut lowest = 0;
    for (column, value) in (0..).map(f64::from).zip(&mut *row) {
        while envelope.get(lowest + 1).is_some_and(|next| next.from[0] <= column * next.from[1]) {
            lowest += 1;
        }
        let Parabola { foot, at_zero, .. } = envelope[lowest];
        *value = (column * (column - 2.0 * foot) + at_zero) as f32;
    }
    row.iter_mut().for_each(|square| *square = square.sqrt() * cell as f32);
}

#[derive(Clone, Copy)]
struct Parabola {
    foot: f64,
    /// Its height in the first column.
    at_zero: f64,
    /// The column from which it is the lowest, as a fraction's top and bottom, since dividing is slow.
    from: [f64; 2],
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn distances_equal_brute_force(width in 1..14usize, height in 1..14usize, set in prop::collection::vec(0..999usize, 1..8)) {
            let mut grid = Grid::filled(Point::new(-1.0, 2.0), 0.1, (width, height), false);
            let set: Vec<usize> = set.iter().map(|index| index % (width * height)).collect();
            set.iter().for_each(|&index| grid.values[index] = true);
            for (index, &found) in grid.distances().values.iter().enumerate() {
                let nearest = set.iter().map(|&other| (grid.centre(other) - grid.centre(index)).norm()).fold(f64::MAX, f64::min);
                prop_assert!((f64::from(found) - nearest).abs() < 1e-5);
            }
            prop_assert_eq!(grid.millimetres(|metres| -metres), grid.distances().map(|metres| (-1000.0 * metres).round() as i16));
        }

        #[test]
        fn interpolation_is_exact_on_a_slope(x in 0.05..0.95f64, y in 0.05..0.95f64) {
            let grid = Grid::sampled(Point::origin(), 0.1, (10, 10), |at| 3.0 * at.x - at.y);
            prop_assert!((grid.interpolate(Point::new(x, y)).unwrap() - (3.0 * x - y)).abs() < 1e-9);
        }
    }

    #[test]
    fn nothing_lies_outside() {
        let grid = Grid::filled(Point::origin(), 1.0, (2, 2), 1.0f32);
        for (x, y) in [(-0.1, 1.0), (1.0, 2.0), (f64::NAN, 1.0), (1e300, 1e300)] {
            assert_eq!((grid.get(Point::new(x, y)), grid.interpolate(Point::new(x, y))), (None, None));
        }
        assert_eq!(grid.indices_near(Point::new(-5.0, 1.0), 1.0).count(), 0);
    }
}
