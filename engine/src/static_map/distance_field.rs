//! The distance from any spot to the nearest wall. The world's frame, in metres.

use docent_grammar::floor_plan::Cell;
use docent_grammar::model::Zone;
use docent_grammar::segments::box_around;
use docent_grammar::{FloorPlan, World};

use crate::primitives::geometry::{Point, Vector, nearest_on_segment, points_along};
use crate::primitives::{Grid, to_millimetres};

/// Fine enough to centre the robot in a narrow door.
const FINEST_CELL: f64 = 0.05;
/// A site too large for this many fine cells (20,000 square metres) gets cells of twice the side.
const MOST_FINE_CELLS: f64 = 8e6;
/// One too large for this many of those gets coarser ones still.
const MOST_CELLS: f64 = 16e6;
/// Room around the outermost things, so that a route can go round them.
const BORDER: f64 = 1.5;
/// Within this distance of a drawn wall the field is exact, and not rounded to cells.
const EXACT_BAND: f64 = 0.3;
/// A wall's direction is taken over this span each way, which evens out a plan's jagged edges.
const SLOPE_SPAN: f64 = 0.08;

/// Signed distance to the nearest wall: negative inside solid parts of a floor plan.
#[derive(Debug)]
pub struct DistanceField {
    millimetres: Grid<i16>,
    /// What holds beyond the grid: a plan says that there is no floor there, but drawn walls do not.
    beyond: f64,
}

impl DistanceField {
    /// The field of a world's plan and drawn walls, with `zones` counted as solid. `None` if there are none of these.
    pub fn of(world: &World, zones: &[&Zone]) -> Option<Self> {
        let (plan, drawn) = (world.floor_plan.as_deref(), world.solid_walls());
        if plan.is_none() && drawn.is_empty() && zones.is_empty() {
            return None;
        }
        let (origin, cell, size) = extent(world)?;
        let solid = (plan.is_some() || !zones.is_empty()).then(|| to_solids(plan, zones, (origin, cell, size)));
        // A zone's outline counts as drawn too, since a thin zone may hold no cell's centre.
        let outlines = zones.iter().flat_map(|zone| zone.outline.iter().zip(zone.outline.iter().cycle().skip(1)));
        let lines: Vec<[Point; 2]> = drawn.into_iter().chain(outlines.map(|(&a, &b)| [a, b])).collect();
        let to_lines = (!lines.is_empty()).then(|| to_lines(&lines, (origin, cell, size)));
        let millimetres = solid.into_iter().chain(to_lines).reduce(|mut nearest, other| {
            nearest.values.iter_mut().zip(other.values).for_each(|(nearest, other)| *nearest = other.min(*nearest));
            nearest
        })?;
        let beyond = if plan.is_some() { -BORDER } else { BORDER };
        Some(Self { millimetres, beyond })
    }

    /// The distance from a point to the nearest wall.
    #[inline]
    pub fn distance(&self, point: Point) -> f64 {
        self.millimetres.interpolate(point).map_or(self.beyond, |millimetres| millimetres * 0.001)
    }

    /// The same to within a cell, and quicker.
    #[inline]
    pub fn rough_distance(&self, point: Point) -> f64 {
        self.millimetres.get(point).map_or(self.beyond, |millimetres| f64::from(millimetres) * 0.001)
    }

    /// The direction straight away from the nearest wall; `None` midway between two.
    pub fn away(&self, point: Point) -> Option<Vector> {
        let rise = |step: Vector| self.distance(point + step) - self.distance(point - step);
        Vector::new(rise(Vector::x() * SLOPE_SPAN), rise(Vector::y() * SLOPE_SPAN)).try_normalize(0.5 * SLOPE_SPAN)
    }

    /// The first point on the way from `from` to `to` that touches a wall.
    pub fn first_wall(&self, from: Point, to: Point) -> Option<Point> {
        let (length, touch) = ((to - from).norm(), 0.72 * self.millimetres.cell);
        let direction = (to - from) / length.max(1e-9);
        let mut travelled = 0.0;
        while travelled <= length {
            let here = from + direction * travelled;
            let room = self.rough_distance(here);
            if room < touch {
                return Some(here);
            }
            travelled += (room - touch).max(touch);
        }
        None
    }

    /// How many cells of this size it takes to cover the same ground.
    pub(crate) fn cells_of(&self, cell: f64) -> usize {
        let (width, height) = self.millimetres.size_in(cell);
        width * height
    }

    /// A coarser grid over the same ground, with values from the centres of its cells.
    pub fn resample<T: Copy>(&self, cell: f64, value: impl Fn(Point) -> T) -> Grid<T> {
        let cell = cell * self.millimetres.cell / FINEST_CELL;
        Grid::sampled(self.millimetres.origin, cell, self.millimetres.size_in(cell), value)
    }
}

/// A grid's origin, cell and size.
type Extent = (Point, f64, (usize, usize));

/// That of a grid which holds the whole world. Its cells line up with the plan's.
fn extent(world: &World) -> Option<Extent> {
    let plan_corners = world.floor_plan.iter().flat_map(|plan| plan.corners());
    let drawn = world.walls.iter().chain(world.zones.iter().map(|zone| &zone.outline)).flatten().copied();
    let named = world.points.iter().map(|point| point.at).chain(world.landmarks.iter().map(|landmark| landmark.at));
    let [low, high] = box_around(plan_corners.chain(drawn).chain(named))?;
    let span = (high - low).add_scalar(2.0 * BORDER);
    let is_large = span.x * span.y > MOST_FINE_CELLS * FINEST_CELL * FINEST_CELL;
    let cell = if is_large { (2.0 * FINEST_CELL).max((span.x * span.y / MOST_CELLS).sqrt()) } else { FINEST_CELL };
    let anchor = world.floor_plan.as_ref().map_or(Point::origin(), |plan| plan.corners()[0]);
    let origin = anchor + ((low - anchor).add_scalar(-BORDER) / cell).map(f64::floor) * cell;
    Some((origin, cell, ((span.x / cell) as usize + 2, (span.y / cell) as usize + 2)))
}

/// The signed distance to what a plan does not show as free, and to the insides of some zones.
fn to_solids(plan: Option<&FloorPlan>, zones: &[&Zone], (origin, cell, size): Extent) -> Grid<i16> {
    let mut solid =
        Grid::sampled(origin, cell, size, |centre| plan.is_some_and(|plan| plan.cell_at(centre) != Cell::Free));
    // On a plan that is finer, or turned, a thin wall may run between the centres of our cells.
    if let Some(plan) = plan.filter(|plan| plan.resolution < 2.0 * cell) {
        for (index, _) in plan.cells.iter().enumerate().filter(|(_, cell)| **cell != Cell::Free) {
            let [x, y] = [index % plan.width, index / plan.width].map(|at| (at as f64 + 0.5) * plan.resolution);
            if let Some(holder) = solid.index(plan.origin * Point::new(x, y)) {
                solid.values[holder] = true;
            }
        }
    }
    for zone in zones {
        let [low, high] = box_around(zone.outline.iter().copied()).unwrap_or_default();
        for index in solid.indices_in(low, high) {
            solid.values[index] |= zone.contains(solid.centre(index));
        }
    }
    let half = cell as f32 / 2.0;
    let (mut field, inside) =
        (solid.millimetres(|gap| gap - half), solid.map(|it| !it).millimetres(|depth| half - depth));
    for ((value, inside), is_solid) in field.values.iter_mut().zip(inside.values).zip(solid.values) {
        *value = if is_solid { inside } else { *value };
    }
    field
}

/// The distance to lines of no thickness.
fn to_lines(lines: &[[Point; 2]], (origin, cell, size): Extent) -> Grid<i16> {
    let mut crossed = Grid::filled(origin, cell, size, false);
    for point in lines.iter().flat_map(|&[a, b]| points_along(a, b, cell / 2.0)) {
        if let Some(index) = crossed.index(point) {
            crossed.values[index] = true;
        }
    }
    let mut field = crossed.millimetres(|rounded| rounded.max(EXACT_BAND as f32));
    for &[a, b] in lines {
        for point in points_along(a, b, 2.0 * EXACT_BAND) {
            for index in field.indices_near(point, 1.5 * EXACT_BAND + cell) {
                let centre = field.centre(index);
                let exact = to_millimetres((centre - nearest_on_segment(centre, a, b)).norm() as f32);
                field.values[index] = field.values[index].min(exact);
            }
        }
    }
    field
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::primitives::geometry::unit;
    use crate::testing::world;

    proptest! {
        #![proptest_config(crate::testing::seeded(24))]

        #[test]
        fn a_drawn_wall_is_where_it_was_drawn(angle in 0.0..std::f64::consts::TAU, offset in 0.06..1.0f64, along in 0.5..2.5f64) {
            let end = unit(angle) * 3.0;
            let field = DistanceField::of(&world(&format!("wall (0, 0) ({:.6}, {:.6})", end.x, end.y)), &[]).unwrap();
            let (foot, normal) = (Point::origin() + unit(angle) * along, Vector::new(-end.y, end.x) / 3.0);
            let allowed = if offset < 0.25 { 0.005 } else { 0.04 };
            prop_assert!((field.distance(foot + normal * offset) - offset).abs() < allowed);
            let touched = field.first_wall(foot + normal, foot - normal + unit(angle) * 0.3);
            prop_assert!(touched.is_some_and(|at| (at - foot).dot(&normal).abs() < 0.08));
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(48))]

        #[test]
        fn a_wall_one_pixel_thick_has_no_gap_at_any_resolution(resolution in 0.01..0.12f64, angle in -0.8..0.8f64, column in 20..40usize) {
            let cells = (0..3600).map(|index| if index % 60 == column { Cell::Occupied } else { Cell::Free }).collect();
            let origin = crate::primitives::geometry::pose(0.0, 0.0, angle);
            let plan = docent_grammar::FloorPlan { origin, resolution, width: 60, height: 60, cells };
            let field = DistanceField::of(&World { floor_plan: Some(plan.into()), ..World::default() }, &[]).unwrap();
            for row in 0..60 {
                let on_wall = origin * (Point::new(column as f64 + 0.5, f64::from(row) + 0.5) * resolution);
                prop_assert!(field.distance(on_wall) < 0.03, "{}", field.distance(on_wall));
            }
        }
    }

    #[test]
    fn a_doorway_opens_the_wall_that_it_is_in() {
        let text = "wall (0, 0) (6, 0)\nlandmark door doorway at (3, 0) facing north width 1";
        let field = DistanceField::of(&world(text), &[]).unwrap();
        assert_eq!(field.first_wall(Point::new(3.0, 1.0), Point::new(3.0, -1.0)), None);
        assert!(field.first_wall(Point::new(2.3, 1.0), Point::new(2.3, -1.0)).is_some());
    }
}
