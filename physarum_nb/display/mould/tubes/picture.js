// The picture of one mould: two pieces of food, two tubes and their lamps. It is 400 by 280.

import { disc, placed, sheet } from "../common/canvas.js";
import { make } from "../common/controls.js";
import { drawFood, drawVeins, YELLOW } from "../common/look.js";
import { abs, easing, min, scatter, sin } from "../common/numbers.js";

const FOODS = [58, 342];

// The point at `u` along a tube, and `out` from its middle. `side` is -1 above and 1 below.
function along(side, u, out) {
  const y = (v) => 140 + side * (68 + 2.5 * sin(15 * v + side)) * (1 - abs(2 * v - 1) ** 2.5);
  const slope = (y(u + 0.01) - y(u - 0.01)) / (0.02 * 284),
    scale = out / Math.hypot(1, slope);
  return [58 + 284 * u - slope * scale, y(u) + scale];
}

function drawTube(pen, side, D, colour, beat, travel) {
  const half = (u) =>
    (0.5 + 13 * min(D, 1.6)) *
    (0.55 + 0.45 * sin(Math.PI * u) ** 0.5) *
    (1 + 0.07 * sin(17 * u - beat));
  const shade = pen.createLinearGradient(58, 0, 342, 0);
  [0.02, 0.24, 0.76, 0.98].forEach((u, k) => shade.addColorStop(u, k % 3 ? colour : YELLOW));
  for (const [part, fill] of [
    [1.3, `${colour}30`],
    [1, shade],
    [0.55, "#ffffff22"],
  ]) {
    pen.beginPath();
    for (let k = -60; k <= 60; k++) {
      const u = 1 - abs(k) / 60;
      if (!k) pen.lineTo(...along(side, 1, -part * half(1)));
      pen.lineTo(...along(side, u, (k < 0 ? -part : part) * half(u)));
    }
    pen.fillStyle = fill;
    pen.fill();
  }
  for (let k = 0; k < 60; k++) {
    const lane = 1.6 * scatter(k) - 0.8,
      u = (scatter(k + 99) + travel * (1.1 - lane * lane)) % 1;
    disc(pen, ...along(side, u, lane * half(u)), min(D, 1) * (0.7 + scatter(k + 7)), "#fff9");
  }
}

// A lamp's beam: wedges of rising width, which give it soft edges. It is dear, so it is drawn once.
const BEAM = make("canvas", { width: 360, height: 128 });
{
  const pen = BEAM.getContext("2d");
  pen.setTransform(1.5, 0, 0, 1, 180, 0);
  pen.globalAlpha = 0.13;
  for (let edge = 0.4; edge < 0.7; edge += 0.02) {
    pen.beginPath();
    pen.moveTo(0, 0);
    pen.arc(0, 0, 128, edge, Math.PI - edge);
    pen.fill();
  }
  pen.globalAlpha = 1;
  pen.globalCompositeOperation = "source-in";
  pen.fillStyle = pen.createRadialGradient(0, 4, 0, 0, 4, 124);
  ["#fff3c8", "#ffc94dc0", "#e69f0060", "#e69f0000"].forEach((shade, k) =>
    pen.fillStyle.addColorStop(k / 3, shade),
  );
  pen.fillRect(-120, 0, 240, 128);
}

// A lamp at `x` that shines on the tube on `side`, with a brightness from 0 to 1.
function drawLamp(pen, x, side, brightness) {
  pen.save();
  pen.translate(x, 140 + 122 * side);
  pen.scale(1, -side);
  pen.globalAlpha = brightness;
  if (brightness > 0.01) pen.drawImage(BEAM, -180, -4);
  pen.globalAlpha = 1;
  disc(pen, 0, 2, 6, "#39424e");
  pen.globalAlpha = min(1.5 * brightness, 1);
  disc(pen, 0, 2, 6, "#fff6dc");
  pen.globalAlpha = 1;
  pen.beginPath();
  pen.ellipse(0, 2, 15, 12, 0, Math.PI, 0);
  pen.fillStyle = "#8793a3";
  pen.fill();
  pen.restore();
}

export class TubesPicture {
  // What is shown trails the truth by a few frames, so that the picture does not flicker.
  D = [0, 0];
  glow = [0, 0];
  travel = [0, 0];
  beat = 0;

  // `hand` is where the reader holds the lamp, if they do.
  draw(canvas, D, phi, hand, seconds, colours) {
    const { pen, width } = sheet(canvas),
      ease = easing(seconds, 0.06);
    pen.scale(width / 400, width / 400);
    this.beat += 3 * seconds;
    for (const i of [0, 1]) {
      const side = 2 * i - 1;
      this.D[i] += ease * (D[i] - this.D[i]);
      this.glow[i] += ease * (phi[i] - this.glow[i]);
      this.travel[i] += (0.22 * seconds * D[i]) / (D[0] + D[1] || 1);
      if (!hand || side * (hand.y || -1) > 0) drawLamp(pen, hand.x || 200, side, this.glow[i]);
    }
    for (const x of FOODS) placed(pen, x, 140, 1, x, () => drawVeins(pen, this.beat));
    drawTube(pen, -1, this.D[0], colours.first, this.beat, this.travel[0]);
    drawTube(pen, 1, this.D[1], colours.second, this.beat, this.travel[1]);
    for (const x of FOODS) drawFood(pen, x, 140);
  }
}
