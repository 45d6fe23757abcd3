//! The world language's words: how each is written, and what it means. The first word is the keyword.

/// Those that begin a statement.
pub const STATEMENTS: &[(&str, &str)] = &[
    ("world \"NAME\"", "The site's name."),
    ("floorplan \"FILE.yaml\"", "A map_server floor plan, by its path from the world's folder."),
    ("wall (X, Y) (X, Y) ...", "A run of wall. Repeat the first corner to close it."),
    ("landmark NAME KIND at (X, Y) facing DIRECTION", "Something that the robot recognises."),
    ("point NAME at (X, Y)", "Somewhere to go. It may have `facing`, `verify`, `say` and `pause`."),
    ("connect A <-> B", "A straight way between points; `->` is one-way. It may have `by`."),
    ("tour NAME: A, B, ...", "Points to visit in order."),
    ("zone NAME (X, Y) (X, Y) (X, Y) ... RULE", "An area where the rule is `keep_out`, or a `speed`."),
    ("dock NAME at (X, Y) facing DIRECTION", "A charger that the robot drives onto. It may have `marker`."),
    ("template NAME { ... }", "A kind of landmark of your own, by what is `solid` and `clear` around it."),
    ("viewpath NAME { view ... }", "A route as what is seen along it. `docent run --teach` writes one."),
];

/// Those that follow a landmark's name.
pub const KINDS: &[(&str, &str)] = &[
    ("ring", "A black ring on white paper. It may have `height`, `diameter` and `inner`."),
    ("tag id NUMBER", "An AprilTag of family 36h11. It may have `height` and `size`."),
    ("doorway", "An opening, which cuts the wall that it faces out of. It may have `width`."),
    ("wall", "A straight stretch of at least 1.5 m."),
    ("corner", "An inside corner, facing along its bisector."),
    ("junction", "The middle of a side passage's mouth. It may have `width`."),
    ("dead_end", "The middle of a corridor's end wall. It may have `width`."),
    ("place picture \"FILE\"", "A spot known by how it looks."),
    ("beacon", "Something sighted by name, by a script or another detector."),
];

/// Those that follow `facing`.
pub const COMPASS: [&str; 8] = ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"];

/// Those that may come anywhere else.
pub const ATTRIBUTES: &[(&str, &str)] = &[
    ("at (X, Y)", "Where it is: metres east and north."),
    ("facing DIRECTION", "A compass word, or degrees counter-clockwise from east."),
    ("say \"TEXT\"", "What a tour says here."),
    ("pause SECONDS", "How long a tour stays here, after it has spoken."),
    ("verify LANDMARK", "What must be seen on arrival: a landmark, or `vanishing_point`."),
    ("marker LANDMARK", "The ring or tag that the robot docks by."),
    ("by BEHAVIOUR", "The behaviour that drives this connection."),
    ("width LENGTH", "Across the opening."),
    ("height LENGTH", "Of the marker's centre, above the floor."),
    ("diameter LENGTH", "Across the ring."),
    ("inner LENGTH", "Across the ring's hole, by which rings are told apart."),
    ("size LENGTH", "Along the tag's black square."),
    ("id NUMBER", "The tag's number."),
    ("picture \"FILE\"", "The robot's view from the place."),
    ("tolerance LENGTH ANGLE", "How wrong the landmark's place and direction may be."),
    ("keep_out", "The robot never enters the zone."),
    ("speed SPEED", "The most in the zone, in metres a second."),
    ("solid (X, Y)", "The template needs an obstacle here."),
    ("clear (X, Y)", "The template needs free floor here."),
];
