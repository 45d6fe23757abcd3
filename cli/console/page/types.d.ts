// What the server sends. docs/console.md says what each field means.

type Spot = [number, number];
type Stance = [number, number, number];

interface Problem { file: string; line: number | null; is_error: boolean; message: string; hint: string | null }

interface State {
  time: number;
  edition: number;
  mission: { kind: string; name: string; progress: string };
  speed: number;
  turn: number;
  why: string | null;
  radius: number;
  belief: { pose: Stance | null; certainty: string; spread: number | null; elsewhere: number };
  battery: { level: number; charging: boolean } | null;
  site: number;
  trip: { goal: string; remaining: number | null; route: Spot[] };
  trail: Spot[];
  behaviours: { name: string; state: string; remembered: [string, string][] }[];
  camera: {
    size: Spot;
    floor: number[];
    axis: Spot | null;
    walls: Spot[][];
    doors: { outline: Spot[]; open: boolean }[];
    rings: { at: Spot; radius: number }[];
    tags: { id: number; outline: Spot[] }[];
  };
  local: { origin: Spot; cell: number; width: number; runs: number[]; robot: Stance; path: Spot[]; people: Person[] };
  log: { number: number; time: number; kind: string; text: string }[];
  reload: { number: number; taken: boolean; problems: Problem[] };
  lesson: number | null;
  simulator: { pose: Stance; things: { pose: Stance; size: number[]; person: boolean }[] } | null;
}

interface Named { name: string; at: Spot; facing: number | null }

interface WorldMap {
  name: string;
  bounds: [Spot, Spot] | null;
  plan: { origin: Stance; size: Spot } | null;
  walls: Spot[][];
  points: Named[];
  connections: [number, number, boolean][];
  landmarks: (Named & { kind: string; width: number | null })[];
  zones: { name: string; outline: Spot[]; keep_out: boolean }[];
  docks: { name: string; at: Spot; facing: number }[];
  viewpaths: Spot[][];
  tours: string[];
  behaviours: string[];
}

interface Site { scale: Spot | null; differences: { kind: string; at: Spot }[] }

interface Person {
  id: number;
  at: Spot;
  velocity: Spot;
  spread: number;
  in_view: boolean;
}

interface Visit { name: string; tours: { name: string; stops: number }[]; takes_requests: boolean; stop: string | null; text: string }
