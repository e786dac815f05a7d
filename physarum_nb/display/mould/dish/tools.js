// The reader's hand in the dish: four tools, worked by mouse, finger or keyboard.

import { chosen, pointed, report } from "../common/controls.js";
import { abs, clamp } from "../common/numbers.js";
import { gap } from "./geometry.js";

// A wall that is being drawn grows in pieces of at least this length, which keeps links short.
const SHORTEST_PIECE = 0.3;
// A finger that rests on a food for so many milliseconds has taken hold of it.
const HOLD = 350;
const KEY_STEP = 0.5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Each tool's `use` takes the dish and a move, and returns whether it did anything. A move has
//
//   from, to  where the tool was last used or first put down, and where it is now
//   tap       whether it was lifted without a drag
//   last      whether it is being lifted
//   food      the place in `dish.foods` of the food that it was put down on, or -1
export const TOOLS = {
  food: {
    hint: "tap to add or remove food, or drag it",
    fingerHint: "tap to add or remove food, or hold it and drag",
    use(dish, { to, tap, food }) {
      const { foods, layout } = dish;
      const node = layout.nearest(to);
      if (!tap) {
        if (food < 0 || foods.includes(node)) return false;
        foods[food] = node;
        return true;
      }
      const away = gap(layout.points[node], to);
      const tapped = food < 0 && away < layout.reach ? foods.indexOf(node) : food;
      const free = away < layout.verge && !foods.includes(node);
      if (tapped >= 0) foods.splice(tapped, 1);
      else if (free && foods.length < dish.scene.mostFoods) foods.push(node);
      else return false;
      dish.demands = null;
      return true;
    },
  },
  wall: {
    hint: "drag to draw a wall",
    use(dish, { from, to, tap, last }) {
      const length = gap(from, to);
      if (!(tap || length >= SHORTEST_PIECE || (last && length))) return false;
      dish.build({ from, to });
      return true;
    },
  },
  erase: {
    hint: "drag over a wall",
    use(dish, { from, to }) {
      dish.erase({ from, to });
      return true;
    },
  },
  lamp: {
    hint: "drag the lamp, or tap it to put it out",
    use(dish, { to, tap }) {
      const onLamp = dish.lamp && gap(dish.lamp, to) < dish.layout.beam;
      dish.lamp = tap && onLamp ? null : dish.layout.snap(to);
      return true;
    },
  },
};

export class Hand {
  // What it has hold of: { from, food, dragged }. A finger among the food is `unsure` until it has
  // `held` a food or moved sideways, since it may only be scrolling the page.
  grip = null;
  finger = matchMedia("(pointer: coarse)").matches;
  // Whether the keyboard's ring shows, and whether its last key came with Shift.
  ringShows = false;
  shifted = false;

  // `onUse` is called whenever a tool has changed the dish.
  constructor(ui, onUse) {
    this.ui = ui;
    this.onUse = onUse;
    const canvas = ui.picture;
    canvas.onpointerdown = (event) => this.pointerDown(event);
    canvas.onpointermove = canvas.onpointerup = (event) => this.pointerMoves(event);
    canvas.onpointercancel = () => (this.grip = null);
    canvas.onkeydown = (event) => this.keyDown(event);
    // The ring shows from the release of the Tab key that led here.
    canvas.onkeyup = () => this.showRing(true);
    canvas.onblur = () => this.showRing(false);
    const keepStill = (event) => {
      const dragging = this.grip?.food >= 0 && !this.grip.unsure;
      if (event.cancelable && (chosen(ui.tool) !== "food" || dragging)) event.preventDefault();
    };
    for (const type of ["touchstart", "touchmove", "contextmenu"]) {
      canvas.addEventListener(type, (event) => this.finger && keepStill(event));
    }
  }

  reachInto(dish) {
    this.dish = dish;
    this.grip = null;
    // Where the keyboard points.
    this.spot = [dish.layout.width / 2, dish.layout.height / 2];
  }

  get hint() {
    if (this.ringShows) return "arrows move, Enter taps, Shift drags";
    const { hint, fingerHint = hint } = TOOLS[chosen(this.ui.tool)];
    return this.finger ? fingerHint : hint;
  }

  // The point to ring, if any: the keyboard's, or the food that a finger holds.
  get ring() {
    const { grip, dish } = this;
    if (grip?.held) return dish.layout.points[dish.foods[grip.food]];
    return this.ringShows ? this.spot : null;
  }

  // A finger takes hold of a food from further off than a pointer does.
  putDown(point, finger = false) {
    const { foods, layout } = this.dish;
    const reach = finger ? layout.reach : layout.markAmong(foods.length);
    const within = foods.filter((node) => gap(layout.points[node], point) < reach);
    this.grip = { from: point, food: foods.indexOf(layout.nearest(point, within)), dragged: false };
  }

  use(move) {
    if (!TOOLS[chosen(this.ui.tool)].use(this.dish, { ...this.grip, ...move })) return;
    this.grip.from = move.to;
    this.dish.rearranged();
    this.onUse();
    report(this.ui.picture);
  }

  pointOf(event) {
    return this.dish.layout.locate(...pointed(this.ui.picture, event));
  }

  pointerDown(event) {
    if (event.button || !event.isPrimary) return;
    this.ui.picture.setPointerCapture(event.pointerId);
    this.ringShows = false;
    this.finger = event.pointerType === "touch";
    this.putDown(this.pointOf(event), this.finger);
    const { grip } = this;
    grip.unsure = this.finger && chosen(this.ui.tool) === "food";
    if (grip.unsure && grip.food >= 0) setTimeout(() => this.takeHold(grip), HOLD);
  }

  takeHold(grip) {
    if (grip !== this.grip || grip.dragged) return;
    Object.assign(grip, { held: true, unsure: false });
    report(this.ui.picture);
  }

  pointerMoves(event) {
    const { grip } = this;
    if (!grip || !this.ui.picture.hasPointerCapture(event.pointerId)) return;
    const to = this.pointOf(event);
    const last = event.type === "pointerup";
    if (!grip.dragged && gap(to, grip.from) > this.dish.layout.reach / 2) {
      grip.dragged = true;
      grip.unsure &&= abs(to[0] - grip.from[0]) < 2 * abs(to[1] - grip.from[1]);
    }
    const tap = last && !grip.dragged && !grip.held;
    if (tap || (grip.dragged && !grip.unsure)) this.use({ to, tap, last });
    if (last) {
      this.grip = null;
      report(this.ui.picture);
    }
  }

  keyDown(event) {
    const way = ARROWS[event.key];
    const tap = ["Enter", " "].includes(event.key) && !event.shiftKey;
    if (!(way || tap) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    if (!(event.shiftKey && this.shifted && this.grip)) this.putDown(this.spot);
    this.shifted = event.shiftKey;
    if (way) {
      const { width, height } = this.dish.layout;
      const moved = (i, end) => clamp(this.spot[i] + KEY_STEP * way[i], -0.5, end + 0.5);
      this.spot = [moved(0, width), moved(1, height)];
    }
    if (tap || event.shiftKey) this.use({ to: this.spot, tap, last: true });
    this.showRing(true);
  }

  showRing(shows) {
    this.ringShows = shows;
    report(this.ui.picture);
  }
}
