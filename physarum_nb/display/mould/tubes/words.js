// The sentence under the two tubes. A headline may name the light, but whatever is said of the
// moulds is measured: on the crowd, or on the hill while the crowd has not yet been watched.

import { meanLight } from "../common/model.js";
import { min, range } from "../common/numbers.js";
import { ON_PATH } from "./watch.js";

// A light with a shorter period than this is called fast.
export const FAST = 25;
// A hill counts if it rises by so much, and its summit is what lies within this part of its top.
const RISE = 0.1;
const SUMMIT = 0.88;
// Moulds follow the light if they reach this part of the greatest height there could be.
const FOLLOWING = 0.6;
// They cling if they change path less often than this in a period. To follow takes two changes.
const CLINGING = 0.2;

const WORDS = {
  noise: { found: "Resonance!", weak: "Too quiet.", strong: "Too loud." },
  shaking: { found: "Just right!", weak: "Too gentle.", strong: "Too rough." },
};

const saying = (headline, detail) => ({ headline, detail });

function underMeanLight({ conditions: { light, byHand }, crowd }) {
  const { first, second } = meanLight(light, 0, 1);
  const worse = Math.sign(first - second);
  const steady = light.phi.length === 1;
  const headline = byHand ? "You hold the lamp." : steady ? "Steady light." : "A fast light.";
  if (!worse) return saying(headline, "On average both tubes get the same light.");
  const caught = range(crowd.size).filter((i) => worse * crowd.c(i) > ON_PATH).length;
  const lit = `${steady ? "Path" : "On average path"} ${worse > 0 ? 1 : 2} gets more light`;
  if (!caught) return saying(headline, `${lit}, and it holds no mould.`);
  const dare = byHand ? " What does it take to free them?" : "";
  return saying(headline, `${lit}, yet it holds ${caught} of the ${crowd.size} moulds.${dare}`);
}

function conduct({ height, middle, switches }, light, measure) {
  const share = `${Math.round(50 * (contrastOf(light) - height))}%`;
  const where = light.phi.some((pair) => min(...pair) > 0) ? "the brighter light" : "the light";
  const exposure = `${share} of their ${measure === "score" ? "time" : "flow"} is in ${where}`;
  if (switches < CLINGING) {
    return `Moulds ${middle > 0.5 ? "keep both tubes open" : "cling to a tube"}, and ${exposure}.`;
  }
  const times = switches < 10 ? switches.toFixed(1) : switches.toFixed();
  return `Moulds switch ${times} times a period, and ${exposure}.`;
}

// The greatest height there could be: the share of a period in which the lamps differ.
function contrastOf({ edges, phi }) {
  const widths = phi.map(([first, second], k) => (first === second ? 0 : edges[k + 1] - edges[k]));
  return widths.reduce((total, width) => total + width);
}

export function verdict(run) {
  const { conditions, hill, habits } = run;
  const { light, period, axis } = conditions;
  const { reading } = habits;
  const helps = hill.rounds > 0 && hill.top > hill.heights[0] + RISE;
  if (light.phi.length === 1 || (period < FAST && !helps)) return underMeanLight(run);
  if (!hill.rounds) {
    return saying("The lamps take turns.", "Can the mould keep to the dark tube?");
  }
  const here = axis.value / axis.end;
  const height = reading?.height ?? hill.heightAt(here);
  const seen = reading
    ? conduct(reading, light, hill.measure)
    : "That is the hill’s forecast. Now watch the crowd for a period.";
  const { found, weak, strong } = WORDS[axis.name];
  if (!helps) {
    const headline = `${axis.name === "noise" ? "Noise" : "Shaking"} gains little here.`;
    return saying(headline, seen);
  }
  if (height < SUMMIT * hill.top) {
    // The crowd may lag behind scouts that have had the same setting for longer.
    if (hill.heightAt(here) >= SUMMIT * hill.top) return saying("Near the top.", seen);
    if (here < hill.summit) return saying(weak, `${seen} Try more ${axis.name}.`);
    return saying(strong, `${seen} Try less ${axis.name}.`);
  }
  if (height >= FOLLOWING * contrastOf(light)) return { ...saying(found, seen), found: true };
  return saying("The top of a low hill.", seen);
}
