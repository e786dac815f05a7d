// The view "dish": a mould on a network, among food, walls and a lamp that the reader moves.
// It joins the controls to the dish. common/element.js says what a view must have.

import { lampsFlash, noteOnMeans, shakingFlashes } from "../common/calm.js";
import { choose, chosen, make, radios, readout, write } from "../common/controls.js";
import { seenLight } from "../common/model.js";
import { max, min } from "../common/numbers.js";
import { Dish } from "./dish.js";
import { showScores } from "./panel.js";
import { Picture } from "./picture.js";
import { DISHES, OWN, PRESETS } from "./presets.js";
import { arrange, FORCES, settingOf } from "./setting.js";
import { Shelf } from "./shelf.js";
import { Story } from "./story.js";
import { Hand, TOOLS } from "./tools.js";
import { LEAST_AMOUNT, TREATMENTS } from "./treatments.js";
import { verdict } from "./words.js";

// The most units of time in a second, and the time by which a dish has taken shape.
const TOP_PACE = 40;
const GROWN = 95;
// The seconds that a beat of the shaking takes.
const BEAT = 1.25;

const loudest = (scene) => max(0.4, scene.alpha);

// A button for each entry of a table. They are no radios, which a single arrow key would press.
function buttons(group, table, press) {
  for (const [value, { title }] of Object.entries(table)) {
    group.append(make("button", { textContent: title, value, onclick: () => press(value) }));
  }
}

function markCurrent(group, key) {
  for (const button of group.querySelectorAll("button")) {
    button.setAttribute("aria-current", button.value === key);
  }
}

class DishView {
  shelf = new Shelf();

  constructor(ui, setup, random) {
    Object.assign(this, { ui, setup, random });
    this.hand = new Hand(ui, () => this.changed());
    buttons(ui.treatments, TREATMENTS, (key) => {
      this.edited = true;
      this.treat(key);
    });
    buttons(ui.dishes, DISHES, (key) => {
      this.shelf.put(this.inView);
      this.open(key);
    });
    radios(ui.tool, Object.keys(TOOLS));
    radios(ui.force, FORCES);
    choose(ui.tool, "food");
    ui.amount.min = LEAST_AMOUNT;

    ui.undo.onclick = () => {
      this.show(this.shelf.exchange(this.inView));
      // The button may vanish, and the keyboard must not lose its place.
      if (this.shelf.isEmpty) ui.picture.focus({ preventScroll: true });
    };
    ui.noise.oninput = () => {
      this.endStory();
      this.dish.alpha = +ui.noise.value;
      this.changed();
    };
    ui.amount.oninput = () => {
      if (this.story?.setsAmount) this.endStory();
      this.adjust({ amount: +ui.amount.value });
    };
    ui.force.oninput = () => this.adjust({ linear: chosen(ui.force) === "linear" });
    this.open(OWN);
  }

  get inView() {
    const { key, dish, story, edited } = this;
    return { key, dish, story, edited };
  }

  freshDish(key) {
    const { setup } = this;
    return new Dish({ ...PRESETS[key].scene(setup), mostFoods: setup.mostFoods }, this.random);
  }

  open(key) {
    const { acts, treatment } = PRESETS[key];
    const dish = this.freshDish(key);
    this.show({ key, dish, story: acts ? new Story(acts, dish) : null, edited: false });
    if (treatment) this.treat(treatment);
  }

  show(entry) {
    const { ui } = this;
    const { dish } = entry;
    Object.assign(this, entry, { dt: dish.scene.dt });
    this.picture = new Picture(ui, dish, this.setup.colours);
    this.hand.reachInto(dish);
    choose(ui.force, dish.linear ? "linear" : "S-shaped");
    ui.noise.max = loudest(dish.scene);
  }

  treat(key) {
    this.story = new Story(TREATMENTS[key].acts, this.dish, key);
  }

  endStory() {
    this.story = null;
    this.dish.shake(null);
  }

  // The reader has changed the dish. A treatment runs on to its end, but a dish's own story was
  // about the dish as it stood.
  changed() {
    this.edited = true;
    if (!this.story?.treatment || this.story.inLastAct) this.endStory();
  }

  adjust(controls) {
    Object.assign(this.dish, controls);
    this.dish.stirred();
    this.changed();
  }

  // Regrow keeps what the reader has set, and plays a story again.
  restart() {
    const { dish, story } = this;
    if (story && !story.treatment) {
      this.open(this.key);
      return;
    }
    dish.amount = story?.amountBefore ?? dish.amount;
    dish.sow();
    if (story) this.treat(story.treatment);
  }

  // Time slows whenever the dish is changed or the noise comes on, to show the mould's answer.
  pace() {
    const { clock, changedAt, scores, shaking } = this.dish;
    if (shaking) return shaking.period / BEAT;
    const calm = clock.t - max(changedAt, scores.onsetAt);
    return min(1 + 0.7 * clock.t, 4 + 0.7 * calm, TOP_PACE);
  }

  step() {
    this.dish.step();
    this.story?.perform();
  }

  draw(seconds, ink, speed) {
    const { ui, dish, hand, story } = this;
    const { light, period, lamp } = dish.scene;
    const { shaking } = dish;
    const means = {
      lamps: lamp.some(Boolean) && lampsFlash(light, period, TOP_PACE * speed),
      tubes: seconds > 0 && shaking && shakingFlashes(shaking.period, this.pace() * speed),
    };
    const glow = seenLight(light, dish.clock.phase, means.lamps);
    this.picture.draw(seconds, { glow, cursor: hand.ring ?? story?.door, blurred: means.tubes });
    showScores(ui, dish, { ink, colours: this.setup.colours });
    const { headline, detail } = verdict(dish, story?.act, chosen(ui.tool));
    write(ui.headline, headline);
    write(ui.detail, detail);
    write(ui.hint, `${noteOnMeans(means)}\n${hand.hint}`);
    markCurrent(ui.treatments, story?.treatment);
    markCurrent(ui.dishes, this.key);
    ui.shelf.hidden = this.shelf.isEmpty;
    // A story or a link may have moved the sliders.
    if (+ui.noise.value !== dish.alpha) ui.noise.value = dish.alpha;
    if (+ui.amount.value !== dish.amount) ui.amount.value = dish.amount;
    readout(ui.noise, dish.alpha.toFixed(3));
    readout(ui.amount, `× ${dish.amount.toFixed(2)}`);
  }

  // A story is linked as it began, and plays from there. A dish's own needs only the dish's key.
  setting() {
    const { key, dish, story } = this;
    const named = { scene: key, tool: chosen(this.ui.tool) };
    if (!story) return { ...named, ...settingOf(dish) };
    if (!story.treatment) return named;
    const begun = { noise: story.acts[0].alpha, amount: story.amountBefore ?? dish.amount };
    return { ...named, ...settingOf(dish), ...begun, treatment: story.treatment };
  }

  apply(fields) {
    const { ui } = this;
    const key = fields.choice("scene", Object.keys(PRESETS));
    const tool = fields.choice("tool", Object.keys(TOOLS));
    const treatment =
      fields.has("treatment") && fields.choice("treatment", Object.keys(TREATMENTS));
    const replaced = this.inView;
    if (fields.has("food")) {
      const dish = this.freshDish(key);
      const usual = JSON.stringify(settingOf(dish));
      const amounts = { leastAmount: +ui.amount.min, mostAmount: +ui.amount.max };
      arrange(dish, fields, { noise: loudest(dish.scene), ...amounts });
      this.show({ key, dish, story: null, edited: JSON.stringify(settingOf(dish)) !== usual });
    } else this.open(key);
    if (treatment) this.treat(treatment);
    if (replaced.edited) this.shelf.put(replaced);
    choose(ui.tool, tool);
  }

  ripe() {
    const { clock, scores } = this.dish;
    return clock.t >= GROWN && scores.now !== null;
  }

  summary() {
    const { alpha, shaking, amount, linear, clock, foods } = this.dish;
    const scaled = amount === 1 ? "" : `, ${amount} times the amount`;
    const cause = shaking
      ? `shaking of strength ${shaking.strength} and period ${shaking.period}`
      : `noise α = ${alpha.toFixed(3)}`;
    return (
      `One mould among ${foods.length} foods at t = ${clock.t.toFixed()}, with ` +
      `${cause}${scaled} and the ${linear ? "linear" : "S-shaped"} force.`
    );
  }

  state() {
    return this.dish;
  }
}

export const makeView = (ui, setup, random) => new DishView(ui, setup, random);
