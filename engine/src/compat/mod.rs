//! The paths and names of earlier releases, which keep working. Nothing else in the engine uses them.

#![allow(deprecated, missing_docs)]

mod forwards;

#[doc(hidden)]
pub use self::forwards::Inputs;

#[deprecated(note = "moved to `control`")]
#[doc(hidden)]
pub mod actions {
    pub use crate::control::actions::{Motion, Request, TripReport};
}

#[deprecated(note = "moved to `static_map`")]
#[doc(hidden)]
pub mod atlas {
    pub use crate::static_map::{DistanceField as Field, StaticMap as Atlas};
}

#[deprecated(note = "moved to `localisation`")]
#[doc(hidden)]
pub mod belief {
    pub use crate::localisation::belief::{Belief, Certainty, Estimate, OdometryNoise, Scan, Sighting, Turned};
    pub use crate::primitives::Measure;
}

#[deprecated(note = "moved to `primitives`")]
#[doc(hidden)]
pub mod geometry {
    pub use crate::primitives::geometry::{
        Point, Pose, Vector, angle_of, arc, least_by, nearest_on_segment, points_along, pose, position, square_axis,
        unit, wrap,
    };
}

#[deprecated(note = "moved to `primitives`")]
#[doc(hidden)]
pub mod grid {
    pub use crate::primitives::Grid;
}

#[deprecated(note = "moved to `safety`")]
#[doc(hidden)]
pub mod guard {
    pub use crate::costmap::HORIZON;
    pub use crate::safety::free_distance::{free_distance, room_towards, way_out};
    pub use crate::safety::{Guard, GuardInputs as Hazards, Restraint};
}

#[deprecated(note = "moved to `runtime`")]
#[doc(hidden)]
pub mod link {
    pub use crate::perception::RemoteSight as Seen;
    pub use crate::runtime::link::{
        BadMessage, Command, Description, OnboardEngine as Reflexes, Report, SILENCE, View,
    };
}

#[deprecated(note = "moved to `costmap`")]
#[doc(hidden)]
pub mod local {
    pub use crate::costmap::{Occupancy, OccupancyMap, Proximity};
    pub use crate::planning::clearance::{Clearance as Surroundings, MapLimits as Limits};

    #[deprecated(note = "moved to `costmap`")]
    #[doc(hidden)]
    pub mod occupancy {
        pub use crate::costmap::occupancy::{CELL, Occupancy, OccupancyMap};
    }

    #[deprecated(note = "moved to `planning`")]
    #[doc(hidden)]
    pub mod planner {
        pub use crate::compat::forwards::plan;
        pub use crate::planning::LEAST_GAP;
        pub use crate::planning::local_planner::{Caution, PlanRequest as Wish, gap_along};
    }

    #[deprecated(note = "moved to `costmap`")]
    #[doc(hidden)]
    pub mod proximity {
        pub use crate::costmap::proximity::{Proximity, REACH};
    }

    #[deprecated(note = "moved to `planning`")]
    #[doc(hidden)]
    pub mod steering {
        pub use crate::compat::forwards::{Manner, steer};
    }

    #[deprecated(note = "moved to `costmap`")]
    #[doc(hidden)]
    pub mod unseen {
        pub use crate::costmap::unseen::{bearing_aside, best_bearing};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod wall_lines {
        pub use crate::perception::wall_lines::axis;
    }
}

#[deprecated(note = "moved to `static_map`")]
#[doc(hidden)]
pub mod memory {
    pub use crate::mapping::Lesson;
    pub use crate::static_map::view_graph::View;
    pub use crate::static_map::{Strategy, ViewGraph as Memory};
}

#[deprecated(note = "moved to `scripting`")]
#[doc(hidden)]
pub mod names {
    pub use crate::scripting::names::{reached_from, unknown_in};
}

#[deprecated(note = "moved to `primitives`")]
#[doc(hidden)]
pub mod robot {
    pub use crate::perception::RobotModel;
    pub use crate::primitives::{BaseReading, Body, Frame, Senses, Twist};
}

#[deprecated(note = "moved to `planning`")]
#[doc(hidden)]
pub mod route {
    pub use crate::planning::route::{Route, RouteRequest as Traveller, Waypoint};
}

#[deprecated(note = "moved to `scripting`")]
#[doc(hidden)]
pub mod script {
    pub use crate::control::{ActionId, Progress};
    pub use crate::scripting::host::{
        Active, Arguments, Edge, Ending, Entry, EntryKind, Facts, Library, MAX_SOURCE_BYTES, Map, Mention, Outline,
        Request, Runner, ScriptEvent, Scripts, Step, Value, Vocabulary, record,
    };
}

#[deprecated(note = "moved to `localisation`")]
#[doc(hidden)]
pub mod sightings {
    pub use crate::localisation::sightings::{in_sight, named};
}

#[deprecated(note = "moved to `scripting`")]
#[doc(hidden)]
pub mod speech {
    pub use crate::control::Utterance;
    pub use crate::scripting::BACKLOG;
}

#[deprecated(note = "moved to `mapping`")]
#[doc(hidden)]
pub mod survey {
    pub use crate::mapping::survey::{Chart, Door, Survey};
}

#[deprecated(note = "moved to `localisation`")]
#[doc(hidden)]
pub mod templates {
    pub use crate::localisation::templates::{Found, Templates};
}

#[deprecated(note = "moved to `mapping`")]
#[doc(hidden)]
pub mod topology {
    pub use crate::mapping::topology::{Doorway, Node, NodeKind, Topology};
}

#[deprecated(note = "moved to `static_map`")]
#[doc(hidden)]
pub mod viewframe {
    pub use crate::static_map::viewframe::{
        Crossing, Kind, Seen, Viewframe, Way, crossed_at, heading, is_left_of, localise, spot_of,
    };
}

#[deprecated(note = "moved to `perception`")]
#[doc(hidden)]
pub mod vision {
    pub use crate::perception::{
        BodyMask, FloorMethod, FloorNetwork, FloorRay, MOUNT_MOVED, NetworkError, Optics, RingSighting, Sight, Targets,
        VanishingPoint, Vision, VisionError, VisionSettings,
    };
    pub use crate::primitives::{Camera, Distortion, Lens, Mount, Picture, PictureError};

    #[deprecated(note = "moved to `primitives`")]
    #[doc(hidden)]
    pub mod camera {
        pub use crate::primitives::{Camera, Mount};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod corridor {
        pub use crate::perception::corridor::{Corridor, Side, WallEdge, find};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod doors {
        pub use crate::perception::doors::{DoorPlace, DoorSighting, DoorTracker, TrackedDoor, find};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod floor {
        pub use crate::perception::floor::{
            BodyMask, COLUMNS, FloorMethod, FloorNetwork, MaskHidesAll, NetworkError, column_x,
        };

        #[deprecated(note = "moved to `perception`")]
        #[doc(hidden)]
        pub mod network {
            pub use crate::perception::floor::network::{FloorNetwork, NetworkError};
        }
    }

    #[deprecated(note = "moved to `primitives`")]
    #[doc(hidden)]
    pub mod lens {
        pub use crate::primitives::{Distortion, Lens};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod packed {
        pub use crate::perception::packed::{PackedSight, Packer};
    }

    #[deprecated(note = "moved to `primitives`")]
    #[doc(hidden)]
    pub mod picture {
        pub use crate::primitives::picture::{MAX_BYTES, MAX_PIXELS, MAX_SIDE};
        pub use crate::primitives::{Picture, PictureError};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod places {
        pub use crate::perception::places::{Likeness, Place, PlaceMatch, View, best_match, of_world};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod segments {
        pub use crate::perception::segments::{Segment, find};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod sight {
        pub use crate::perception::{FloorRay, RingSighting, Sight};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod signals {
        pub use crate::perception::signals::{Boundary, Signals};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod tags {
        pub use crate::perception::tags::{SHEET_IN_SIZES, TagSighting, find, pattern};
    }

    #[deprecated(note = "moved to `perception`")]
    #[doc(hidden)]
    pub mod vanishing_point {
        pub use crate::perception::vanishing_point::{Known, MeasuredPitch, VanishingPoint, find};
    }
}

#[deprecated(note = "moved to `scripting`")]
#[doc(hidden)]
pub mod vocabulary {
    pub use crate::scripting::words::{Facts, vocabulary};
}
