import { faultsOf, varied } from "./inspection.js";
import { SMALLEST } from "./window.js";

/** Counted across tours, since one story may have several. */
let stops = 0;

const DESKTOP = { width: 1000, height: 720 };

/** Inspects screens on its way. With PHOTOGRAPH=1 it keeps pictures of each in tests/output. */
export class Tour {
  /** @type {string[]} */
  faults = [];
  /** @type {Set<string>} */
  paths = new Set();

  /**
   * @param {import("./world.js").World} world
   * @param {import("./window.js").Window} window
   */
  constructor(world, window) {
    this.world = world;
    this.window = window;
  }

  /**
   * Presses its way to a screen, and inspects it.
   * @param {string[]} presses
   * @param {string} sign Text that shows once the screen has loaded.
   */
  async visit(presses, sign) {
    for (const label of presses) await this.window.press(label);
    await this.window.sees(sign);
    this.paths.add(await this.window.evaluate("location.hash.slice(1)"));
    const stop = String(++stops).padStart(2, "0");
    const photograph = async (/** @type {string} */ name) => {
      if (process.env.PHOTOGRAPH) await this.window.screenshot(this.world.output(`${name}-${stop}.png`));
    };
    const faults = await faultsOf(this.window, photograph);
    this.faults.push(...faults.map((fault) => `“${sign}”: ${fault}`));
    if (process.env.PHOTOGRAPH) {
      await this.window.resize(DESKTOP);
      await photograph("desktop");
      await varied(this.window, "dark", () => photograph("desktop-dark"));
      await this.window.resize(SMALLEST);
    }
  }

  /**
   * Like visit(), and leaves with the Escape key.
   * @param {string[]} presses
   * @param {string} sign
   */
  async glance(presses, sign) {
    await this.visit(presses, sign);
    await this.window.evaluate("document.activeElement.closest('dialog') ?? document.activeElement.blur()");
    await this.window.keys("Escape");
    await this.window.stopsSeeing(sign);
  }
}
