// What the pictures of a living mould share: its colour, its food and its veins.

import { disc, TURN } from "./canvas.js";
import { scatter, sin } from "./numbers.js";

export const YELLOW = "#f0d95c";

// The veins that fan out over the food, as a path for each thickness.
const VEINS = [0, 1, 2, 3].map(() => new Path2D());
let veins = 0;
function branch(x, y, angle, depth) {
  const length = (18 - 4 * depth) * (0.7 + 0.5 * scatter(veins++)),
    bend = angle + scatter(veins++) - 0.5;
  const toX = x + length * Math.cos(bend),
    toY = y + length * sin(bend);
  VEINS[depth].moveTo(x, y);
  VEINS[depth].quadraticCurveTo(
    x + (length / 2) * Math.cos(angle),
    y + (length / 2) * sin(angle),
    toX,
    toY,
  );
  if (depth < 3) for (const turn of [-0.5, 0.5]) branch(toX, toY, bend + turn, depth + 1);
}
for (let k = 0; k < 9; k++) branch(0, 0, (k * TURN) / 9, 0);

export function drawVeins(pen, beat) {
  VEINS.forEach((path, depth) => {
    pen.strokeStyle = YELLOW + ["ff", "dd", "aa", "77"][depth];
    pen.lineWidth = 4.5 * 0.55 ** depth * (1 + 0.12 * sin(beat - depth));
    pen.stroke(path);
  });
}

export function drawFood(pen, x, y, rim = YELLOW) {
  disc(pen, x, y, 19, rim);
  disc(pen, x, y, 15.5, "#fbf3d9");
}
