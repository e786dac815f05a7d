// What a mould lies on: a plate, a maze's corridors or a map's land. And the walls.

import { curve, disc, outline, placed } from "../common/canvas.js";
import { max } from "../common/numbers.js";
import { WALL } from "./walls.js";

const RIM = "#33424f";
const LAND = "#26332d";
const COAST = "#6f9ab8";

function segments(pen, list, colour, width) {
  pen.beginPath();
  for (const { from, to } of list) {
    pen.moveTo(...from);
    pen.lineTo(...to);
  }
  outline(pen, colour, width);
}

// A sparse network, such as a maze or a railway, lies in corridors of its own.
const isSparse = ({ lines, points }) => lines.length < 1.4 * points.length;

// The width of the ground under a tube. It narrows where most tubes are tiny in the picture.
function bedOf(layout) {
  if (!isSparse(layout)) return 1;
  return layout.lines.length > 600 ? 0.3 : 0.75;
}

const underLamp = ({ scene, layout }, lamp) =>
  layout.lines.filter((_, tube) => scene.lamp[tube] === lamp);

function drawPlate(pen, { width, height, points }) {
  pen.beginPath();
  pen.roundRect(-0.7, -0.7, width + 1.4, height + 1.4, 0.6);
  pen.fillStyle = "#18232a";
  pen.fill();
  outline(pen, RIM, 0.04);
  for (const point of points) disc(pen, ...point, 0.025, RIM);
}

// The land is where the mesh is. Its tubes, drawn broad, run together and leave the bays open.
function drawLand(pen, { lines, points, spacing }, pixel) {
  // Just enough to close the cells: a mesh of triangles has nearly three tubes to a node.
  const width = spacing * (lines.length > 2.2 * points.length ? 0.7 : 1.05);
  segments(pen, lines, COAST, width + 2.5 * pixel);
  segments(pen, lines, LAND, width);
}

// A bar of 1, 2 or 5 times a power of ten kilometres, up to a sixth of the picture's width.
function drawScale(pen, { frame, unit }, kilometres, pixel) {
  const perUnit = kilometres * unit;
  const most = (frame.width * perUnit) / 6;
  const power = 10 ** Math.floor(Math.log10(most));
  const distance = power * [5, 2, 1].find((digit) => digit * power <= most);
  const end = distance / perUnit / pixel;
  placed(pen, frame.left + 14 * pixel, frame.top + 30 * pixel, pixel, 0, () => {
    const corners = [0, 0, end, end].map((x, k) => [x, k % 3 ? 0 : -4]);
    curve(pen, corners, "#aab4c0", 1.2);
    Object.assign(pen, { font: "12px system-ui", fillStyle: "#aab4c0", textAlign: "center" });
    pen.fillText(`${+distance.toPrecision(1)} km`, end / 2, -7);
  });
}

export function drawGround({ pen, pixel }, dish, colours) {
  const { scene, layout, walls } = dish;
  if (isSparse(layout)) {
    // The corridors under each of the model's two lamps are tinted in its colour.
    const bed = bedOf(layout);
    segments(pen, layout.lines, "#222f37", bed);
    segments(pen, underLamp(dish, 1), `${colours.first}40`, bed);
    segments(pen, underLamp(dish, 2), `${colours.second}40`, bed);
  } else if (layout.isFull) drawPlate(pen, layout);
  else drawLand(pen, layout, pixel);
  if (scene.kilometres) drawScale(pen, layout, scene.kilometres, pixel);
  const wall = max(WALL, 2.5 * pixel);
  segments(pen, walls, "#0b1016", 2.8 * wall);
  segments(pen, walls, "#7d8fa5", 1.6 * wall);
}

// The tubes under one of the model's lamps, which the style sheet blurs.
export function drawGlow(pen, dish, lamp) {
  segments(pen, underLamp(dish, lamp), "#ffcf66", bedOf(dish.layout));
}
