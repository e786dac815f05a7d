// Nothing may flash. What would is shown as its mean, and a note on the picture says so.

export const REDUCED_MOTION = matchMedia("(prefers-reduced-motion: reduce)");
// The most beats of a shaking that are shown in a second. More than three count as flashing.
export const MOST_BEATS = 2;
// The fewest seconds in which the lamps are seen to take their turns.
const SHORTEST_TURNS = 0.7;

// `pace` is in units of time to a second.
export const lampsFlash = (light, period, pace) =>
  light.phi.length > 1 && period < SHORTEST_TURNS * pace;

export const shakingFlashes = (period, pace) =>
  REDUCED_MOTION.matches || pace > MOST_BEATS * period;

export function noteOnMeans({ lamps, tubes }) {
  if (lamps && tubes) return "so as not to flash, lamps and tubes show their means";
  if (lamps) return "the lamps take turns too fast to show, so you see their mean";
  return tubes ? "so as not to flash, the shaken tubes show their mean" : "";
}
