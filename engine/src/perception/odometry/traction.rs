/// How the wheels' count compares with the motion that the camera sees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Traction {
    /// They agree, or the camera cannot tell.
    #[default]
    Gripping,
    /// The robot moves, but not as far or not in the direction that the wheels count.
    Slipping,
    /// The wheels turn, and the robot stays where it is.
    Stuck,
    /// The robot moves over the floor while its wheels stand still.
    Pushed,
    /// The view has changed in a way that no motion over the floor explains.
    Carried,
    /// The odometry leapt farther than the robot can drive, as when a base restarts.
    Reset,
}

impl Traction {
    /// The word that scripts and people see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gripping => "gripping",
            Self::Slipping => "slipping",
            Self::Stuck => "stuck",
            Self::Pushed => "pushed",
            Self::Carried => "carried",
            Self::Reset => "reset",
        }
    }
}
