//! Sets of cells, and the morphology that the picture's reading is made of. Metres.

use docent_engine::primitives::Grid;

pub type Mask = Grid<bool>;

/// Cells that touch, at a side or a corner.
pub struct Component {
    pub cells: Vec<usize>,
    /// Of the box round it.
    pub size: [f64; 2],
}

impl Component {
    /// The diagonal of the box round it.
    pub fn extent(&self) -> f64 {
        self.size[0].hypot(self.size[1])
    }

    pub fn touches(&self, other: &Mask) -> bool {
        self.cells.iter().any(|&cell| other.values[cell])
    }
}

pub trait Morphology: Sized {
    fn and(&self, other: &Self) -> Self;
    fn or(&self, other: &Self) -> Self;
    fn without(&self, other: &Self) -> Self;
    fn set(&self) -> impl Iterator<Item = usize>;
    fn count(&self) -> usize;
    /// All that is within a distance of it.
    fn dilated(&self, radius: f64) -> Self;
    /// All of it that is farther than a distance from its edge.
    fn eroded(&self, radius: f64) -> Self;
    /// Its parts that are at least so wide.
    fn wider_than(&self, width: f64) -> Self;
    /// The same with its gaps up to a width filled.
    fn closed(&self, gap: f64) -> Self;
    fn components(&self) -> Vec<Component>;
    /// Its components that pass a test.
    fn only(&self, is_kept: impl Fn(&Component) -> bool) -> Self;
}

impl Morphology for Mask {
    fn and(&self, other: &Self) -> Self {
        combined(self, other, |a, b| a && b)
    }

    fn or(&self, other: &Self) -> Self {
        combined(self, other, |a, b| a || b)
    }

    fn without(&self, other: &Self) -> Self {
        combined(self, other, |a, b| a && !b)
    }

    fn set(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&cell| self.values[cell])
    }

    fn count(&self) -> usize {
        self.set().count()
    }

    fn dilated(&self, radius: f64) -> Self {
        let is_empty = self.set().next().is_none();
        if is_empty { self.clone() } else { self.distances().map(|distance| f64::from(distance) <= radius + 1e-6) }
    }

    fn eroded(&self, radius: f64) -> Self {
        self.map(|set| !set).dilated(radius).map(|set| !set)
    }

    fn wider_than(&self, width: f64) -> Self {
        self.eroded(width / 2.0).dilated(width / 2.0 + self.cell).and(self)
    }

    fn closed(&self, gap: f64) -> Self {
        self.dilated(gap / 2.0).eroded(gap / 2.0).or(self)
    }

    fn components(&self) -> Vec<Component> {
        let (mut left, mut found, width) = (self.values.clone(), Vec::new(), self.width);
        for first in 0..left.len() {
            if !std::mem::take(&mut left[first]) {
                continue;
            }
            let (mut cells, mut done) = (vec![first], 0);
            while let Some(&cell) = cells.get(done) {
                let near = |at: usize, count: usize| at.saturating_sub(1)..(at + 2).min(count);
                for row in near(cell / width, self.height) {
                    let beside = near(cell % width, width).map(|column| row * width + column);
                    cells.extend(beside.filter(|&other| std::mem::take(&mut left[other])));
                }
                done += 1;
            }
            let span = |of: &dyn Fn(&usize) -> usize| {
                let (least, most) = (cells.iter().map(of).min(), cells.iter().map(of).max());
                (most.unwrap_or(0) - least.unwrap_or(0) + 1) as f64 * self.cell
            };
            found.push(Component { size: [span(&|cell| cell % width), span(&|cell| cell / width)], cells });
        }
        found
    }

    fn only(&self, is_kept: impl Fn(&Component) -> bool) -> Self {
        let mut kept = self.map(|_| false);
        self.components()
            .into_iter()
            .filter(is_kept)
            .flat_map(|part| part.cells)
            .for_each(|cell| kept.values[cell] = true);
        kept
    }
}

fn combined(first: &Mask, second: &Mask, rule: impl Fn(bool, bool) -> bool) -> Mask {
    let mut others = second.values.iter();
    first.map(|set| rule(set, others.next() == Some(&true)))
}
