// What every screen must pass in the smallest window.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** @typedef {import("./window.js").Window} Window */

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const SMALLEST_TARGET_PX = 44;

/** Each is page code that turns a variation `on` or off. */
const VARIATIONS = {
  // The theme is GTK's, and fixed for a window's life: so make the dark rules hold.
  dark: `for (const rule of document.styleSheets[0].cssRules) {
      if (!rule.media || !/color-scheme|^all$/.test(rule.media.mediaText)) continue;
      rule.media.mediaText = on ? "all" : "(prefers-color-scheme: dark)";
    }
    root.style.colorScheme = on ? "dark" : "";`,
  large: `root.style.fontSize = on ? 2 * parseFloat(getComputedStyle(root).fontSize) + "px" : "";`,
  mirrored: `root.dir = on ? "rtl" : "ltr";`,
};

const SHOWN = `[...(document.querySelector("dialog[open]") ?? document.body).querySelectorAll("*")]
  .filter((element) => element.checkVisibility({ visibilityProperty: true }))`;
const DESCRIBE = `(element) => element.outerHTML.slice(0, 120)`;

/** What can be scrolled sideways, or reaches past the window without being cut short on purpose. */
const OVERFLOWING = `${SHOWN}.filter((element) => {
    if (element.matches("input, textarea") || element.parentElement.closest(".one-line, .written, svg")) return false;
    const { left, right } = element.getBoundingClientRect();
    const scrolls = getComputedStyle(element).overflowX === "auto" && element.scrollWidth > element.clientWidth + 1;
    return scrolls || left < -1 || right > innerWidth + 1;
  }).map(${DESCRIBE})`;

/** A link inside a sentence is exempt, as in WCAG. */
const TOO_SMALL = `${SHOWN}.filter((element) => {
    if (!element.matches("a, button, summary, select, textarea, input")) return false;
    if (getComputedStyle(element).display === "inline") return false;
    const { width, height } = (element.closest("label.choice") ?? element).getBoundingClientRect();
    return Math.round(Math.min(width, height)) < ${SMALLEST_TARGET_PX};
  }).map(${DESCRIBE})`;

/** @param {object} options For axe. */
function seriousFaults(options) {
  return `axe.run(${JSON.stringify({ ...options, resultTypes: ["violations"], preload: false })}).then(({ violations }) =>
    violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map(({ html }) => id + " " + html.slice(0, 120))))`;
}

/**
 * @param {Window} window
 * @param {keyof typeof VARIATIONS} name
 * @param {() => Promise<void>} look
 */
export async function varied(window, name, look) {
  const turn = `((on, root = document.documentElement) => { ${VARIATIONS[name]} })`;
  await window.evaluate(`${turn}(true)`);
  await window.drawn();
  await look();
  await window.evaluate(`${turn}(false)`);
}

/**
 * What is wrong with the screen that the window shows.
 * @param {Window} window
 * @param {(variation: string) => Promise<void>} photograph
 */
export async function faultsOf(window, photograph) {
  /** @type {string[]} */
  const faults = [];
  /** @type {(what: string, expression: string) => Promise<void>} */
  const find = async (what, expression) => {
    const found = /** @type {string[]} */ (await window.evaluate(expression));
    faults.push(...found.map((fault) => `${what}: ${fault}`));
  };
  /** @type {(name: keyof typeof VARIATIONS, what: string, expression: string) => Promise<void>} */
  const findWhen = (name, what, expression) =>
    varied(window, name, async () => {
      await find(`${what} when ${name}`, expression);
      await photograph(name);
    });

  if (!(await window.evaluate(`"axe" in window`))) await window.evaluate(`void (() => { ${AXE} \n})()`);
  await window.drawn();
  await photograph("plain");
  await find("axe", seriousFaults({}));
  await find("too small to touch", TOO_SMALL);
  await find("overflows", OVERFLOWING);
  await findWhen("dark", "axe", seriousFaults({ runOnly: ["color-contrast"] }));
  await findWhen("large", "overflows", OVERFLOWING);
  await findWhen("mirrored", "overflows", OVERFLOWING);
  return faults;
}
