// The picture of a dish: its ground, the mould's veins, the food, the lamp and the names.

import { disc, placed, ring, sheet } from "../common/canvas.js";
import { make } from "../common/controls.js";
import { drawFood, drawVeins, YELLOW } from "../common/look.js";
import { easing, min, sin, sqrt } from "../common/numbers.js";
import { drawGlow, drawGround } from "./ground.js";
import { drawNames, placeNames } from "./names.js";
import { Veins } from "./veins.js";

// look.js draws a food with a radius of 19, and its fan with one of 60. A mark's size is 30 there.
const LOOK_UNITS = 30;
const FOOD_RADIUS = 19 / LOOK_UNITS;
const LAMP_SHADES = ["#fff8e0d0", "#ffe9b098", "#ffd67a78", "#ffc94d58", "#e69f0000"];

// The fan of veins around a food is dear, so it is drawn once.
const FAN = make("canvas", { width: 240, height: 240 });
placed(FAN.getContext("2d"), 120, 120, 2, 0, () => drawVeins(FAN.getContext("2d"), 0));

export class Picture {
  // The phase of the mould's pulse.
  beat = 0;
  // What the ground was last drawn for, and the names last placed for.
  ground = {};
  names = {};

  constructor(ui, dish, colours) {
    Object.assign(this, { ui, dish, colours });
    this.veins = new Veins(dish.scene.ends, dish.layout);
  }

  // Clear a canvas, and give a pen that draws in the layout's units, and a CSS pixel in those.
  begin(canvas) {
    const { frame } = this.dish.layout;
    const { pen, width } = sheet(canvas);
    const pixel = frame.width / width;
    pen.scale(1 / pixel, 1 / pixel);
    pen.translate(-frame.left, -frame.top);
    return { pen, pixel };
  }

  // `glow` is the model's light, and `cursor` a point to ring, if any. If the tubes are to be
  // `blurred`, they show their mean over the last seconds.
  draw(seconds, { glow, cursor, blurred }) {
    const { ui, dish } = this;
    const mark = dish.layout.markAmong(dish.foods.length);
    const { pen, pixel } = this.begin(ui.picture);
    this.beat += 3 * seconds;
    this.keepGround();
    ui.firstGlow.style.opacity = sqrt(min(glow.first, 0.6)) / 2;
    ui.secondGlow.style.opacity = sqrt(min(glow.second, 0.6)) / 2;

    const atEachFood = (paint) =>
      dish.foods.forEach((node, food) =>
        placed(pen, ...dish.layout.points[node], mark / LOOK_UNITS, node, () => paint(food)),
      );
    atEachFood((food) => {
      const radius = 60 + 2 * sin(this.beat + food);
      if (dish.flow.fed[food]) pen.drawImage(FAN, -radius, -radius, 2 * radius, 2 * radius);
    });
    this.veins.follow(dish.D, easing(seconds, blurred ? 2 : 0.16));
    this.veins.draw(pen, dish, { mark, pixel, beat: this.beat });
    if (dish.lamp) this.drawLamp(pen);
    atEachFood((food) => drawFood(pen, 0, 0, dish.flow.fed[food] ? YELLOW : this.colours.second));
    this.drawNames(pen, pixel, FOOD_RADIUS * mark);
    const { reach } = dish.layout;
    if (cursor) ring(pen, ...cursor, reach, "#56b4e9", reach / 9);
  }

  // The ground, the walls and the lamps' glow seldom change, so they have canvases of their own.
  keepGround() {
    const { ui, dish, ground, colours } = this;
    if (ground.width === ui.picture.width && ground.walls === dish.walls) return;
    this.ground = { width: ui.picture.width, walls: dish.walls };
    drawGround(this.begin(ui.ground), dish, colours);
    [ui.firstGlow, ui.secondGlow].forEach((canvas, k) => {
      canvas.hidden = !dish.scene.lamp.includes(k + 1);
      if (!canvas.hidden) drawGlow(this.begin(canvas).pen, dish, k + 1);
    });
  }

  drawLamp(pen) {
    const { lamp, layout } = this.dish;
    const radius = layout.beam + 0.3;
    const shine = pen.createRadialGradient(...lamp, 0, ...lamp, radius);
    LAMP_SHADES.forEach((shade, k) => shine.addColorStop(k / (LAMP_SHADES.length - 1), shade));
    disc(pen, ...lamp, radius, shine);
  }

  drawNames(pen, pixel, foodRadius) {
    const { dish } = this;
    const { left, top } = dish.layout.frame;
    const key = [pixel, ...dish.foods].join();
    placed(pen, left, top, pixel, 0, () => {
      if (this.names.key !== key) {
        this.names = { key, labels: placeNames(pen, dish, pixel, foodRadius) };
      }
      drawNames(pen, this.names.labels);
    });
  }
}
