// Names on the dish. All measures here are CSS pixels from the picture's top left.

import { abs, clamp, least, sum } from "../common/numbers.js";

// The sides of its node on which a name may stand, the best first.
const SIDES = [
  [0, 1],
  [1, 0],
  [-1, 0],
  [0, -1],
  [0.8, 0.8],
  [-0.8, 0.8],
  [0.8, -0.8],
  [-0.8, -0.8],
];
const MARGIN = 2;

// A box is { x, y, width, height }, about its centre.
const overlap = (a, b) =>
  abs(a.x - b.x) < (a.width + b.width) / 2 && abs(a.y - b.y) < (a.height + b.height) / 2;

// Each name takes the side on which it hides the fewest foods. One that would lie on an earlier
// name wherever it stood is left out.
export function placeNames(pen, { scene, layout, foods }, pixel, foodRadius) {
  const { left, top, width, height } = layout.frame;
  const size = width / pixel < 450 ? 11 : 13;
  const font = `600 ${size}px system-ui, sans-serif`;
  const across = (2 * foodRadius) / pixel;
  const boxOf = (node) => {
    const [x, y] = layout.points[node];
    return { x: (x - left) / pixel, y: (y - top) / pixel, width: across, height: across };
  };
  const foodBoxes = foods.map(boxOf);
  const hidden = (label) => sum(foodBoxes, (box) => overlap(label, box));

  const labels = [];
  pen.font = font;
  for (const { node, text, onlyOnFood } of scene.names) {
    // The name of a food goes when the food does.
    if ((onlyOnFood || scene.foods.includes(node)) && !foods.includes(node)) continue;
    const home = boxOf(node);
    const box = { width: pen.measureText(text).width + 2 * MARGIN, height: size + MARGIN };
    const beside = (centre, side, own, end) =>
      clamp(centre + side * ((across + own) / 2 + 1), own / 2, end / pixel - own / 2);
    const places = SIDES.map(([right, down]) => ({
      ...box,
      x: beside(home.x, right, box.width, width),
      y: beside(home.y, down, box.height, height),
    }));
    const free = places.filter((place) => !labels.some((label) => overlap(place, label)));
    if (free.length) labels.push({ ...least(free, hidden), text, font });
  }
  return labels;
}

export function drawNames(pen, labels) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 4 });
  Object.assign(pen, { strokeStyle: "#0b1016", fillStyle: "#fff" });
  for (const { text, font, x, y } of labels) {
    pen.font = font;
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}
