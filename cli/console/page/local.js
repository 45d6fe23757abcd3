// The local map, turned so that the robot faces up.

import { stroke } from "./camera.js";
import { find, radians } from "./page.js";

/** Metres across the canvas. */
const SPAN = 6.5;
/** Unknown, free and occupied, as the words of a little-endian RGBA picture. */
const COLOURS = [0xffe8e2dd, 0xffffffff, 0xff4f4033];

/** The floor that a person takes up, in metres. */
const PERSON_RADIUS = 0.21;

const canvas = find("local", HTMLCanvasElement);
const cells = document.createElement("canvas");

/** @param {State} state */
export function drawLocal({ local, radius }) {
  const pen = canvas.getContext("2d");
  const count = local.runs.reduce((sum, value, index) => (index % 2 ? sum : sum + value), 0);
  if (!pen || !count) return;
  const pixels = new Uint32Array(count);
  for (let [index, at] = [0, 0]; index < local.runs.length; at += local.runs[index], index += 2) {
    pixels.fill(COLOURS[local.runs[index + 1]], at, at + local.runs[index]);
  }
  [cells.width, cells.height] = [local.width, count / local.width];
  cells.getContext("2d")?.putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), local.width), 0, 0);

  const [[x, y, heading], scale] = [local.robot, canvas.width / SPAN];
  pen.reset();
  pen.setTransform(0, -scale, -scale, 0, canvas.width / 2, canvas.height * 0.62);
  pen.save();
  pen.rotate(-radians(heading));
  pen.translate(-x, -y);
  pen.drawImage(cells, ...local.origin, cells.width * local.cell, cells.height * local.cell);
  pen.lineWidth = 0.06;
  stroke(pen, local.path, "#1565d8");
  for (const person of local.people) drawPerson(pen, person);
  pen.restore();
  Object.assign(pen, { lineWidth: 0.015, strokeStyle: "#5f6c7b66", fillStyle: "#17803d" });
  for (const range of [4, 3, 2, 1, radius]) {
    pen.beginPath();
    pen.arc(0, 0, range, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.fill();
  pen.lineWidth = 0.05;
  stroke(pen, [[0, 0], [radius, 0]], "#fff");
}

/**
 * A disc, a halo as wide as the doubt of their place, and a line to where they will be in a second.
 * @param {CanvasRenderingContext2D} pen
 * @param {Person} person
 */
function drawPerson(pen, { at, velocity, spread, in_view: isInView }) {
  pen.fillStyle = isInView ? "#d9480f66" : "#d9480f26";
  for (const radius of [PERSON_RADIUS + spread, PERSON_RADIUS]) {
    pen.beginPath();
    pen.arc(...at, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  stroke(pen, [at, [at[0] + velocity[0], at[1] + velocity[1]]], "#d9480f");
}
