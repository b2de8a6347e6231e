// The real mouse, for what WebDriver's clicks do not do.

import { isDeepStrictEqual } from "node:util";
import { until } from "./until.js";

/** @typedef {import("./touch-screen.js").Point} Point */

/**
 * Where a message's text begins, once nothing covers it and the list has stopped moving it.
 * @param {import("./window.js").Window} window
 * @param {string} text
 * @returns {Promise<Point>}
 */
export function pointAt(window, text) {
  const find = `((written) => {
    const { left, top } = written.getBoundingClientRect();
    const [x, y] = [Math.round(left + 8), Math.round(top + 10)];
    return written.contains(document.elementFromPoint(x, y)) && { x, y };
  })([...document.querySelectorAll("article .written")].find((it) => it.innerText.includes(${JSON.stringify(text)})))`;
  return until(`"${text}" to point at`, async () => {
    const point = /** @type {Point} */ (await window.evaluate(find));
    await window.drawn();
    return isDeepStrictEqual(point, await window.evaluate(find)) ? point : undefined;
  });
}

/**
 * @param {import("./screen.js").Screen} screen
 * @param {Point} point
 * @param {"left" | "double" | "right"} how
 */
export function click(screen, { x, y }, how) {
  const id = screen.findWindow("^Covey$");
  const button = { left: ["1"], double: ["--repeat", "2", "1"], right: ["3"] }[how];
  screen.send(id, ["mousemove", "--window", id, String(x), String(y), "click", ...button]);
}
