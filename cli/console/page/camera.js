// The camera's picture, with what vision found drawn on it.

import { find } from "./page.js";

const canvas = find("camera", HTMLCanvasElement);

/** @param {CanvasRenderingContext2D} pen @param {Spot[]} points @param {string} colour */
export function stroke(pen, points, colour) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  pen.strokeStyle = colour;
  pen.stroke();
}

/** @param {State["camera"]} seen @param {Blob | null} jpeg */
export async function drawCamera(seen, jpeg) {
  const picture = jpeg && (await createImageBitmap(jpeg).catch(() => null));
  const [width, height] = seen.size;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  canvas.height = Math.round((canvas.width * height) / width);
  pen.scale(canvas.width / width, canvas.width / width);
  if (picture) pen.drawImage(picture, 0, 0, width, height);
  picture?.close();
  pen.lineWidth = width / 200;

  const boundary = seen.floor.map((row, column) => /** @type {Spot} */ ([((column + 0.5) * width) / seen.floor.length, row]));
  stroke(pen, boundary, "#00e060");
  pen.lineTo(width, height);
  pen.lineTo(0, height);
  pen.fillStyle = "#00dc5a30";
  if (boundary.length) pen.fill();
  seen.walls.forEach((wall) => stroke(pen, wall, "#ff820099"));
  seen.doors.forEach((door) => stroke(pen, door.outline, door.open ? "#00e5ff" : "#ffe600"));
  seen.tags.forEach((tag) => stroke(pen, [...tag.outline, tag.outline[0]], "#f0f"));
  for (const { at, radius } of seen.rings) {
    pen.beginPath();
    pen.arc(at[0], at[1], 1.3 * radius + 2, 0, 2 * Math.PI);
    pen.strokeStyle = "#f0f";
    pen.stroke();
  }
  if (seen.axis) {
    const [[x, y], arm] = [seen.axis, width / 35];
    stroke(pen, [[x - arm, y], [x + arm, y]], "#ff8200");
    stroke(pen, [[x, y - arm], [x, y + arm]], "#ff8200");
  }
}
