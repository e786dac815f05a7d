// Sliders, radio buttons, pointers and keys, as every view uses them.

import { abs, clamp } from "./numbers.js";

export const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Show a slider's value beside it, and tell a screen reader.
export function readout(input, text) {
  write(input.parentNode.querySelector("output"), text);
  if (input.getAttribute("aria-valuetext") !== text) input.setAttribute("aria-valuetext", text);
}

// Fill a group with a radio button for each name.
export function radios(group, names) {
  for (const value of names) {
    const label = group.appendChild(make("label"));
    label.append(make("input", { type: "radio", name: group.id, value }), value);
  }
}

export const chosen = (group) => group.querySelector(":checked").value;

export function choose(group, name) {
  for (const radio of group.querySelectorAll("input")) radio.checked = radio.value === name;
}

// Tell the view of a change, which also wakes a paused picture.
export const report = (node) => node.dispatchEvent(new Event("input", { bubbles: true }));

// Where a pointer is, as parts of the canvas's width and height.
export function pointed(canvas, { clientX, clientY }) {
  const { x, y, width, height } = canvas.getBoundingClientRect();
  return [clamp((clientX - x) / width, 0, 1), clamp((clientY - y) / height, 0, 1)];
}

// Follow taps and drags as parts of the canvas's size. A finger that scrolls the page is neither.
export function drag(canvas, move, grip = canvas) {
  let sure;
  const follow = (event) => {
    move(...pointed(canvas, event));
    report(canvas);
  };
  canvas.onpointerdown = grip.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    sure = event.pointerType !== "touch" || getComputedStyle(event.target).touchAction === "none";
    if (sure) follow(event);
  };
  canvas.onpointermove = canvas.onpointerup = (event) => {
    sure ||= event.type === "pointerup" || abs(event.movementX) > abs(event.movementY);
    if (sure && canvas.hasPointerCapture(event.pointerId)) follow(event);
  };
}

// Keep the keys that work a control from the page around it.
export function pressed(event) {
  const { key, target } = event;
  if (event.shiftKey || event.ctrlKey || event.altKey || event.metaKey) return;
  // The book would turn its page on an arrow key, and Jupyter would go to another cell.
  if (/^(Arrow|Home|End|Page|Enter|\s)/.test(key)) event.stopPropagation();
  // A continuous slider has no step of its own, and browsers may choose any.
  const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[key];
  if (!way || target.step !== "any") return;
  event.preventDefault();
  target.valueAsNumber += (way * (target.max - target.min)) / 100;
  report(target);
}
