// Small helpers for numbers and lists.

export const { abs, max, min, sin, sqrt } = Math;
export const clamp = (x, low, high) => min(max(x, low), high);
export const range = (count) => [...Array(count).keys()];

export function sum(list, term) {
  let total = 0;
  for (const item of list) total += term(item);
  return total;
}

// The first item of least cost, or undefined if there is none.
export function least(list, cost) {
  let best;
  let lowest = Infinity;
  for (const item of list) {
    const value = cost(item);
    if (value < lowest) {
      best = item;
      lowest = value;
    }
  }
  return best;
}

// Scattered but repeatable, from 0 to 1.
export const scatter = (n) => abs(sin(n * 12.9898 + 1) * 43758.5453) % 1;

// How far to move towards a target in a frame of `seconds`, so that it takes about `lag` seconds.
export const easing = (seconds, lag) => (seconds ? 1 - Math.exp(-seconds / lag) : 1);
