// The sentence under the dish. A headline may name what is being done to it, but whatever is said
// of the mould is read from its scores.

import { abs } from "../common/numbers.js";

export const saying = (headline, detail) => ({ headline, detail });

export const rivalOf = ({ foods }) => (foods.length > 2 ? "spanning tree" : "shortest way");

const SAME = "as long as before";

function compared(now, before) {
  const percent = Math.round(100 * (now / before - 1));
  return percent ? `${abs(percent)}% ${percent < 0 ? "shorter" : "longer"}` : SAME;
}

function besideRival(dish) {
  const times = (dish.scores.now.length / dish.routes.treeScore.length).toFixed(2);
  const factor = times === "1.00" ? "" : `${times} times `;
  return `The network is ${factor}as long as the ${rivalOf(dish)}.`;
}

// The network beside what it was, or else beside its rival. `meanwhile` stands in for a score.
export function outcome(dish, meanwhile = "") {
  const { now, before } = dish.scores;
  if (!now?.length || !dish.routes.treeScore.length) return meanwhile;
  if (!(before?.trip > 0 && before.trip < Infinity)) return besideRival(dish);
  const [length, trip] = ["length", "trip"].map((name) => compared(now[name], before[name]));
  if (length === SAME && trip === SAME) return `The network is ${SAME}, and so are its trips.`;
  return `The network is now ${length}, and its trips are ${trip}.`;
}

function besideLamp(dish, tool) {
  const { now } = dish.scores;
  const move = tool === "lamp" ? "Move the lamp." : "The tool “lamp” moves it.";
  if (!now) return saying("The lamp is on.", `Light thins the tubes under it. ${move}`);
  if (!now.lit) return saying("Out of the light.", `No busy tube lies under the lamp. ${move}`);
  if (!dish.routes.hasDarkWay) {
    return saying("No way round.", `Some flow can only pass under the lamp. ${move}`);
  }
  const help = dish.alpha ? "" : " Noise may find it.";
  return saying("Still in the light.", `There is a dark way round the lamp.${help} ${move}`);
}

// What is said when no story says more.
function plainWords(dish, tool) {
  const count = dish.foods.length;
  if (count >= dish.scene.mostFoods) return saying("The dish is full.", `It holds ${count} foods.`);
  if (dish.lamp) return besideLamp(dish, tool);
  if (dish.alpha) return saying("Noise on.", outcome(dish, "It holds idle tubes ajar."));
  if (dish.scores.unsettled) return saying("No noise.", "Busy tubes swell and idle ones wither.");
  const question = dish.scores.before ? "" : " What will noise change?";
  return saying("No noise.", outcome(dish) + question);
}

// `act` is the present act of a story, if one is playing, and `tool` is in the reader's hand.
export function verdict(dish, act, tool) {
  const count = dish.foods.length;
  if (count < 2) {
    const detail = "Nothing flows, so the mould withers. It needs two.";
    return saying(count ? "One food." : "No food.", detail);
  }
  if (dish.flow.parted) {
    return saying("Food is cut off.", "No route joins it to the rest. Erase a wall, or move it.");
  }
  if (dish.scores.now?.trip === Infinity) {
    return saying("No way through.", "Some food has only tubes too thin to count.");
  }
  return (act?.words ?? plainWords)(dish, tool);
}
