//! The numbers that self-calibration solves for, and the camera and wheels that they stand for.

use nalgebra::{SMatrix, SVector};

use super::prior::{CalibrationPrior, LensSource, MountSource, SimpleLens, WheelSource};
use crate::perception::camera_model::CameraModel;
use crate::perception::odometry::WheelCalibration;
use crate::primitives::{Camera, Distortion, Lens, Mount};

/// Each is a change from what was stated, so that all zeros is the robot file's own robot.
pub type Parameters = SVector<f64, COUNT>;
pub type Square = SMatrix<f64, COUNT, COUNT>;

/// The logarithm of how much narrower the view is.
pub const ZOOM: usize = 0;
/// Added to [`SimpleLens::distortion`].
pub const DISTORTION: usize = 1;
/// Shares of the picture's width and height.
pub const CENTRE_X: usize = 2;
pub const CENTRE_Y: usize = 3;
/// Radians.
pub const PITCH: usize = 4;
pub const ROLL: usize = 5;
pub const YAW: usize = 6;
/// The logarithm of the camera's height over the wheels' size. Pictures and wheels cannot tell which of them is wrong.
pub const HEIGHT: usize = 7;
/// Metres ahead of the axle.
pub const FORWARD: usize = 8;
/// The logarithm of [`WheelCalibration::turn_gain`], and its `veer`.
pub const TURN_GAIN: usize = 9;
pub const VEER: usize = 10;
pub const COUNT: usize = 11;
/// The first so many parameters change the bearing of a pixel.
pub const OPTICAL: usize = 7;

/// A height is measured with a tape to within this many metres, and the wheels' size to within this share.
const TAPE_SIGMA: f64 = 0.012;
const WHEEL_SIGMA: f64 = 0.03;

/// The robot as its owner described it.
#[derive(Clone, Debug)]
pub struct Stated {
    pub camera: Camera,
    pub prior: CalibrationPrior,
    /// `None` for a lens from a calibration file, which keeps its own form.
    simple: Option<SimpleLens>,
}

impl Stated {
    pub fn new(camera: Camera, prior: CalibrationPrior) -> Self {
        let simple = match prior.lens {
            LensSource::Calibrated => None,
            LensSource::Measured(distortion) => Some(SimpleLens::like(&camera.lens, distortion)),
            LensSource::FieldOfView | LensSource::Unknown => Some(SimpleLens::like(
                &camera.lens,
                f64::from(matches!(camera.lens.distortion, Distortion::Fisheye(_))),
            )),
        };
        Self { camera, prior, simple }
    }

    /// How far each parameter may be from zero before anything has been seen.
    pub fn sigmas(&self) -> Parameters {
        let (zoom, distortion, centre) = match self.prior.lens {
            LensSource::Calibrated => (0.008, 0.015, 0.001),
            LensSource::Measured(_) => (0.012, 0.05, 0.005),
            LensSource::FieldOfView => (0.1, 0.3, 0.012),
            LensSource::Unknown => (0.35, 0.4, 0.012),
        };
        let [pitch, roll, yaw] = match self.prior.mount {
            MountSource::Measured => [0.7, 0.3, 0.5],
            MountSource::Stated => [4.0, 2.0, 2.5],
            MountSource::Unknown => [15.0, 4.0, 3.0],
        }
        .map(f64::to_radians);
        let (height, forward, veer) = (self.tape_error().hypot(self.wheel_sigma()), 0.04, 0.03);
        let turn_gain = if self.prior.wheels == WheelSource::Counted { 0.05 } else { 0.3 };
        Parameters::from([zoom, distortion, centre, centre, pitch, roll, yaw, height, forward, turn_gain, veer])
    }

    /// The parameters, kept to what a real robot could have.
    pub fn bounded(&self, parameters: Parameters) -> Parameters {
        let limits = Parameters::from([1.0, 1.5, 0.1, 0.1, 1.3, 0.9, 0.8, 0.7, 0.5, 0.6, 0.3]);
        parameters.zip_map(&limits, |value, limit| value.clamp(-limit, limit))
    }

    /// The camera in the wheels' own metres, in which the parameters are fitted.
    pub fn camera_in_wheel_units(&self, parameters: &Parameters) -> CameraModel {
        let stated = self.camera.mount;
        let mount = Mount {
            height: stated.height * parameters[HEIGHT].exp(),
            forward: stated.forward + parameters[FORWARD],
            pitch: stated.pitch + parameters[PITCH],
            yaw: stated.yaw + parameters[YAW],
        };
        CameraModel::new(self.lens(parameters), mount, self.prior.roll + parameters[ROLL])
    }

    /// The camera in real metres.
    pub fn camera(&self, parameters: &Parameters) -> CameraModel {
        let mut camera = self.camera_in_wheel_units(parameters);
        camera.mount.height *= self.wheels(parameters).distance_gain;
        camera
    }

    pub fn wheels(&self, parameters: &Parameters) -> WheelCalibration {
        WheelCalibration {
            distance_gain: (-parameters[HEIGHT] * self.wheels_share()).exp(),
            turn_gain: parameters[TURN_GAIN].exp() / self.prior.track_scale,
            veer: parameters[VEER],
        }
    }

    pub fn simple_lens(&self, parameters: &Parameters) -> Option<SimpleLens> {
        self.simple.map(|stated| SimpleLens {
            field_of_view: (stated.field_of_view * (-parameters[ZOOM]).exp()).min(3.9),
            distortion: (stated.distortion + parameters[DISTORTION]).clamp(-0.5, 1.5),
            centre: [stated.centre[0] + parameters[CENTRE_X], stated.centre[1] + parameters[CENTRE_Y]],
        })
    }

    /// The relative error that is left in both the height and the wheels' size, however well their ratio is known.
    pub fn scale_sigma(&self) -> f64 {
        self.tape_error() * self.wheels_share().sqrt()
    }

    /// The share of an error in that ratio which is blamed on the wheels.
    fn wheels_share(&self) -> f64 {
        self.wheel_sigma().powi(2) / (self.wheel_sigma().powi(2) + self.tape_error().powi(2))
    }

    fn wheel_sigma(&self) -> f64 {
        if self.prior.wheels == WheelSource::Uncounted { 0.3 } else { WHEEL_SIGMA }
    }

    fn tape_error(&self) -> f64 {
        (TAPE_SIGMA / self.camera.mount.height).clamp(0.015, 0.1)
    }

    fn lens(&self, parameters: &Parameters) -> Lens {
        let mut lens = self.camera.lens.clone();
        if let Some(simple) = self.simple_lens(parameters) {
            return simple.as_series(lens.size);
        }
        lens.focal *= parameters[ZOOM].exp();
        lens.centre.x += parameters[CENTRE_X] * f64::from(lens.size.0);
        lens.centre.y += parameters[CENTRE_Y] * f64::from(lens.size.1);
        let (Distortion::Radial([first_term, ..]) | Distortion::Fisheye([first_term, ..])) = &mut lens.distortion;
        *first_term -= parameters[DISTORTION] / 3.0;
        lens
    }
}

/// The camera at some parameters, and just beside them, for derivatives by finite differences.
pub struct Linearisation {
    pub parameters: Parameters,
    /// Their standard deviations, which say how large a miss is no surprise.
    pub sigmas: Parameters,
    pub camera: CameraModel,
    pub wheels: WheelCalibration,
    /// How many times less sure one step of the odometry is than that of good encoders.
    pub roughness: f64,
    nudged: [CameraModel; OPTICAL],
}

const NUDGE: f64 = 1e-4;

impl Linearisation {
    pub fn new(stated: &Stated, parameters: Parameters, sigmas: Parameters) -> Self {
        let nudged = |index| stated.camera_in_wheel_units(&(parameters + Parameters::ith(index, NUDGE)));
        Self {
            parameters,
            sigmas,
            camera: stated.camera_in_wheel_units(&parameters),
            wheels: WheelCalibration { distance_gain: 1.0, ..stated.wheels(&parameters) },
            roughness: match stated.prior.wheels {
                WheelSource::Counted => 1.0,
                WheelSource::Skidding => 3.0,
                WheelSource::Uncounted => 12.0,
            },
            nudged: std::array::from_fn(nudged),
        }
    }

    /// How a pixel's bearing changes with each optical parameter.
    pub fn slopes(&self, pixel: nalgebra::Point2<f64>) -> SMatrix<f64, 3, OPTICAL> {
        let ray = self.camera.lens.ray(pixel);
        let bearing = self.camera.rotation * ray;
        let nudged = |index: usize| {
            if index < PITCH { self.nudged[index].bearing(pixel) } else { self.nudged[index].rotation * ray }
        };
        SMatrix::from_columns(&std::array::from_fn::<_, OPTICAL, _>(|index| (nudged(index) - bearing) / NUDGE))
    }
}

/// What some measurements say about the parameters: a normal distribution in information form.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    pub information: Square,
    /// The information times the mean.
    pub weighted_mean: Parameters,
}

impl std::ops::AddAssign for Evidence {
    fn add_assign(&mut self, other: Self) {
        self.information += other.information;
        self.weighted_mean += other.weighted_mean;
    }
}

/// Normal equations over the parameters and `N` unknowns of one measurement's own, such as how the robot moved.
pub struct NormalEquations<const N: usize> {
    shared: Square,
    mixed: SMatrix<f64, COUNT, N>,
    own: SMatrix<f64, N, N>,
    shared_gradient: Parameters,
    own_gradient: SVector<f64, N>,
}

impl<const N: usize> NormalEquations<N> {
    pub fn new() -> Self {
        Self {
            shared: Square::zeros(),
            mixed: SMatrix::zeros(),
            own: SMatrix::zeros(),
            shared_gradient: Parameters::zeros(),
            own_gradient: SVector::zeros(),
        }
    }

    /// Adds a miss, with its derivatives and one over its variance.
    pub fn add(&mut self, miss: f64, by_parameters: &Parameters, by_own: &SVector<f64, N>, weight: f64) {
        self.shared.ger(weight, by_parameters, by_parameters, 1.0);
        self.mixed.ger(weight, by_parameters, by_own, 1.0);
        self.own.ger(weight, by_own, by_own, 1.0);
        self.shared_gradient += by_parameters * (weight * miss);
        self.own_gradient += by_own * (weight * miss);
    }

    /// What is left for the parameters once the measurement's own unknowns are solved for (the Schur complement).
    pub fn marginalise(&self, at: &Parameters) -> Evidence {
        let Some(own) = self.own.cholesky() else { return Evidence::default() };
        let information = self.shared - self.mixed * own.solve(&self.mixed.transpose());
        let weighted_mean = information * at - (self.shared_gradient - self.mixed * own.solve(&self.own_gradient));
        if weighted_mean.sum().is_finite() { Evidence { information, weighted_mean } } else { Evidence::default() }
    }
}

/// One over the variance of a claim that is usually good to `sigma`, and now and then plain wrong (Cauchy's weight).
/// A miss that `doubt`, the parameters' own uncertainty, explains is not held against it.
pub fn robust_weight(miss: f64, sigma: f64, doubt: f64) -> f64 {
    sigma.powi(-2) / (1.0 + miss.powi(2) / (4.0 * (sigma.powi(2) + doubt.powi(2))))
}
