// The last seconds of the input level, as bars that drift to the left.

import { find } from "./common.js";

const canvas = find("#level");
const FLOOR_DB = Number(canvas.getAttribute("aria-valuemin"));
const PITCH = 7;
const THICKNESS = 3.5;
const MAX_BARS = 200;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
const levels = [];
let drawing = false;

/** Add a level in decibels, and return it on a scale of 0 to 1. */
export function showLevel(decibels) {
  const level = Math.min(1, Math.max(0, 1 - decibels / FLOOR_DB));
  levels.unshift(level);
  levels.length = Math.min(levels.length, MAX_BARS);
  canvas.setAttribute("aria-valuenow", Math.max(FLOOR_DB, Math.round(decibels)));
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
  return level;
}

function draw() {
  drawing = false;
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { strokeStyle: getComputedStyle(canvas).color, lineWidth: THICKNESS, lineCap: "round" });
  const count = Math.floor(width / PITCH);
  for (let age = 0; age < count; age++) {
    const isLit = (count - age) / count <= levels[0];
    const level = stillness.matches ? 0.4 * isLit : (levels[age] ?? 0);
    const reach = 0.1 + (level ** 2 * (height - THICKNESS)) / 2;
    const x = width - (age + 0.5) * PITCH;
    pen.globalAlpha = (0.45 + 0.55 * Math.min(1, 2 * level)) * (1 - (0.7 * age) / count);
    pen.beginPath();
    pen.moveTo(x, height / 2 - reach);
    pen.lineTo(x, height / 2 + reach);
    pen.stroke();
  }
}

new ResizeObserver(draw).observe(canvas);
