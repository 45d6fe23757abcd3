//! Blocks, cylinders and balls, stretched and turned: the parts that furniture and people are made of.

use nalgebra::Matrix3;

use super::colour::Colour;
use super::decor::Light;
use super::material::Material;
use super::panorama::{Panorama, elevation, row_coverage, through_square};
use super::wall::Sightline;
use super::{Vector2, Vector3, left_of};

/// Each fills the cube from -1 to 1 in its own frame; a cylinder's axis is z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Block,
    Cylinder,
    Ball,
}

#[derive(Clone, Copy, Debug)]
pub struct Solid {
    pub shape: Shape,
    pub centre: Vector3,
    /// Its columns are the solid's half-axes.
    pub axes: Matrix3<f32>,
    pub material: Material,
}

impl Solid {
    /// An upright solid that fills a box, given from and to along each axis.
    pub fn filling(shape: Shape, [x, y, z]: [[f32; 2]; 3], material: Material) -> Self {
        let (low, high) = (Vector3::new(x[0], y[0], z[0]), Vector3::new(x[1], y[1], z[1]));
        Self { shape, centre: (low + high) / 2.0, axes: Matrix3::from_diagonal(&((high - low).abs() / 2.0)), material }
    }

    /// A solid drawn out from one point to another.
    pub fn reaching(shape: Shape, from: Vector3, to: Vector3, radius: f32, material: Material) -> Self {
        let along = (to - from) / 2.0;
        let side = along.cross(&Vector3::x()).try_normalize(1e-6).unwrap_or(Vector3::y());
        let axes = Matrix3::from_columns(&[side.cross(&along).normalize() * radius, side * radius, along]);
        Self { shape, centre: from + along, axes, material }
    }

    /// Taken from a frame at `origin`, whose x is along `forward`, to the world.
    pub fn placed(self, origin: Vector2, forward: Vector2) -> Self {
        let turn = Matrix3::from_columns(&[forward.push(0.0), left_of(forward).push(0.0), Vector3::z()]);
        Self { centre: turn * self.centre + origin.push(0.0), axes: turn * self.axes, ..self }
    }

    /// Half the size of the upright box round it, along a level `axis`, across it, and up.
    pub fn extent(&self, axis: Vector2) -> Vector3 {
        let reach = |direction: Vector3| {
            let shares = self.axes.tr_mul(&direction);
            match self.shape {
                Shape::Block => shares.abs().sum(),
                Shape::Cylinder => shares.xy().norm() + shares.z.abs(),
                Shape::Ball => shares.norm(),
            }
        };
        Vector3::new(reach(axis.push(0.0)), reach(left_of(axis).push(0.0)), reach(Vector3::z()))
    }

    pub fn draw(&self, panorama: &mut Panorama, sightlines: &[Sightline], light: &Light) {
        let axis = self.axes.column(0).xy().try_normalize(1e-6).unwrap_or(Vector2::x());
        let (extent, centre) = (self.extent(axis), self.centre.xy());
        let (along, across) = (axis * extent.x, left_of(axis) * extent.y);
        let corners = [along + across, along - across, across - along, -along - across].map(|to| centre + to);
        let columns = panorama.columns_across(&corners);
        let Some(inverse) = self.axes.try_inverse().filter(|_| !columns.is_empty()) else { return };
        let in_box = |vector: Vector2| Vector2::new(vector.dot(&axis) / extent.x, axis.perp(&vector) / extent.y);
        let start = inverse * (panorama.eye.push(panorama.eye_height) - self.centre);
        let (bottom, top) =
            (self.centre.z - extent.z - panorama.eye_height, self.centre.z + extent.z - panorama.eye_height);
        let half_size = Vector3::from_fn(|axis, _| self.axes.column(axis).norm());
        let (up, pool, rows) = (inverse.column(2).into_owned(), light.pools.at(centre, 2), panorama.slopes.len());
        let level = self.material.level((centre - panorama.eye).norm() * panorama.step);
        let shading = Shading::new(&inverse, light);

        for column in columns {
            let direction = panorama.directions[column];
            let crossing = through_square(in_box(panorama.eye - centre), in_box(direction));
            let Some((near, far)) = crossing.filter(|&(near, _)| near < sightlines[column].far.distance) else {
                continue;
            };
            let (lowest, highest) = ((bottom / near).min(bottom / far), (top / near).max(top / far));
            let (low, high) = (panorama.row_of(elevation(lowest)), panorama.row_of(elevation(highest)));
            let level_ray = inverse * direction.push(0.0);
            for row in panorama.rows_between(column, low, high) {
                let index = column * rows + row;
                if panorama.depths[index] * 1.1 < near {
                    continue;
                }
                // A row that the outline cuts is shaded just inside the outline, and blended by its coverage.
                let slope = panorama.slopes[row].max(lowest + 1e-4).min(highest - 1e-4);
                let ray = level_ray + up * slope;
                let Some((distance, face)) = self.shape.entry(start, ray) else { continue };
                let share = row_coverage(row, low, high);
                if distance > panorama.depths[index] * if share < 1.0 { 1.1 } else { 1.0 } {
                    continue;
                }
                let point = start + ray * distance;
                let metres = point.component_mul(&half_size);
                let on_surface =
                    if face == Some(2) { metres.xy() } else { Vector2::new(metres.x + metres.y, metres.z) };
                let height = (panorama.eye_height + slope * distance).max(0.0);
                let open = 1.0 - light.corner_shade * light.corner_reach / (light.corner_reach + height);
                let colour: Colour =
                    self.material.at(on_surface, level) * pool * (shading.at(self.shape, point, face) * open);
                panorama.colours[index] = panorama.colours[index].towards(colour, share);
                if share > 0.5 {
                    panorama.depths[index] = distance;
                }
            }
        }
    }
}

/// The light on a solid's faces by which way they look.
struct Shading {
    to_world: Matrix3<f32>,
    towards_light: Vector3,
    ambient: f32,
    /// For the flat face at the negative and the positive end of each axis.
    flat: [[f32; 2]; 3],
}

impl Shading {
    fn new(inverse: &Matrix3<f32>, light: &Light) -> Self {
        let (to_world, ambient) = (inverse.transpose(), light.on_upright * 0.9);
        let towards_light = (light.side * 1.3).push(0.45) * ambient;
        let flat = [0, 1, 2].map(|axis| {
            let gain = to_world.column(axis).normalize().dot(&towards_light);
            [ambient - gain, ambient + gain]
        });
        Self { to_world, towards_light, ambient, flat }
    }

    #[inline]
    fn at(&self, shape: Shape, point: Vector3, face: Option<usize>) -> f32 {
        if let Some(axis) = face {
            return self.flat[axis][usize::from(point[axis] > 0.0)];
        }
        let normal = self.to_world * if shape == Shape::Ball { point } else { point.xy().push(0.0) };
        self.ambient + normal.dot(&self.towards_light) / normal.norm()
    }
}

impl Shape {
    /// How far along a ray from outside it enters, and the axis of the face there if that is flat.
    #[inline]
    fn entry(self, start: Vector3, ray: Vector3) -> Option<(f32, Option<usize>)> {
        let slab = |axis: usize| {
            let (middle, half) = (-start[axis] / ray[axis], (1.0 / ray[axis]).abs());
            (middle - half, middle + half, Some(axis))
        };
        let round = |a: f32, b: f32, c: f32| {
            let square = b * b - a * (c - 1.0);
            (square > 0.0).then(|| ((-b - square.sqrt()) / a, (-b + square.sqrt()) / a, None))
        };
        let overlap = |a: (f32, f32, Option<usize>), b: (f32, f32, Option<usize>)| {
            let far = if a.1 < b.1 { a.1 } else { b.1 };
            if a.0 > b.0 { (a.0, far, a.2) } else { (b.0, far, b.2) }
        };
        let (near, far, face) = match self {
            Self::Block => overlap(overlap(slab(0), slab(1)), slab(2)),
            Self::Cylinder => {
                let (start, ray) = (start.xy(), ray.xy());
                overlap(round(ray.norm_squared(), start.dot(&ray), start.norm_squared())?, slab(2))
            }
            Self::Ball => round(ray.norm_squared(), start.dot(&ray), start.norm_squared())?,
        };
        (near > 0.0 && near <= far).then_some((near, face))
    }
}
