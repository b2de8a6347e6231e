import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { Builder, By } from "selenium-webdriver";
import { builtProgram } from "../../../scripts/run.js";
import { freePort, stop } from "./processes.js";
import { Screen } from "./screen.js";
import { TouchScreen } from "./touch-screen.js";
import { until } from "./until.js";

/** @typedef {import("selenium-webdriver").WebDriver} WebDriver */
/** @typedef {import("node:child_process").ChildProcess} ChildProcess */
/** @typedef {{ x: number, y: number, width: number, height: number }} Box */

/**
 * @typedef {object} Launch
 * @property {"light" | "dark"} [theme]
 * @property {string} [program] In place of the debug build.
 * @property {NodeJS.ProcessEnv} [env] Overrides the window's environment.
 * @property {Screen} [screen] In place of a new one. It closes with the window.
 */

const LONGEST_QUIT_MS = 15_000;
export const SMALLEST = { width: 360, height: 640 };
/** Has WebKit draw as most people's does, on a machine with no GPU too. */
export const AS_ON_A_GPU = { WEBKIT_DISABLE_DMABUF_RENDERER: "0" };

/**
 * WebDriver does not scroll to a control whose edge is already in view. A message or a post moves while its list
 * measures it, and takes no press until the list has stopped.
 */
const BRING_INTO_VIEW = `const [control, done] = arguments;
  control.scrollIntoView({ block: "nearest" });
  if (!control.closest("article")) return done(true);
  const { top } = control.getBoundingClientRect();
  requestAnimationFrame(() => requestAnimationFrame(() =>
    done(control.getBoundingClientRect().top === top && getComputedStyle(control).pointerEvents !== "none")));`;

/** With no GPU, WebDriver's screenshot waits for the next paint. This outline lies outside the window. */
const KEEP_PAINTING = `void (window.painting = document.documentElement.animate(
  { outline: ["1px solid black", "1px solid white"] }, { duration: 1000, iterations: Infinity }))`;

/**
 * An XPath test: this element, or one inside it, reads exactly `text`.
 * @param {string} text
 */
function reads(text) {
  // Names inside a sentence are wrapped in marks of direction.
  const unmarked = (/** @type {string} */ value) =>
    `normalize-space(translate(${value}, "\u2068\u2069", ""))`;
  // A choice's own words have its explanation beside them.
  const parts = "(descendant-or-self::* | self::label/span/text())";
  return `${unmarked("@aria-label")}="${text}" or ${parts}[${unmarked(".")}="${text}"]`;
}

/**
 * Nothing may reach the desktop of whoever runs the tests: its keychain, notifications or folders.
 * @type {(screen: Screen, home: string) => NodeJS.ProcessEnv}
 */
export const environmentOn = (screen, home) => ({
  ...process.env,
  COVEY_PASSPHRASE: undefined,
  DISPLAY: screen.display,
  GDK_BACKEND: "x11",
  DBUS_SESSION_BUS_ADDRESS: "disabled:",
  GSETTINGS_BACKEND: "memory",
  MESA_SHADER_CACHE_DISABLE: "true",
  NO_AT_BRIDGE: "1",
  XDG_CACHE_HOME: home,
  XDG_CONFIG_HOME: home,
  XDG_DATA_HOME: home,
});

/** The real app on a screen of its own, used as a person would: by the words on it. */
export class Window {
  #driver;
  #screen;
  #webDriver;
  #closed = false;

  /**
   * @param {WebDriver} driver
   * @param {Screen} screen
   * @param {ChildProcess} webDriver
   */
  constructor(driver, screen, webDriver) {
    this.#driver = driver;
    this.#screen = screen;
    this.#webDriver = webDriver;
  }

  /** @param {Launch & { flags: string[], home: string, log: number }} options */
  static async open({ flags, home, log, theme = "light", program = builtProgram("covey-app"), ...given }) {
    const screen = given.screen ?? (await (process.env.COVEY_TOUCH ? TouchScreen : Screen).start());
    const port = await freePort();
    const env = {
      ...environmentOn(screen, home),
      GTK_THEME: theme === "dark" ? "Adwaita:dark" : "Adwaita",
      TAURI_WEBVIEW_AUTOMATION: "true",
      ...given.env,
    };
    const url = `http://127.0.0.1:${port}`;
    const webDriver = spawn("WebKitWebDriver", ["--host=127.0.0.1", `--port=${port}`], {
      env,
      stdio: ["ignore", log, log],
    });
    try {
      await until("WebKitWebDriver to listen", async () => (await fetch(`${url}/status`)).ok);
      const browserOptions = { binary: program, args: flags };
      const driver = await new Builder()
        .disableEnvironmentOverrides()
        .usingServer(url)
        .withCapabilities({ browserName: "wry", "webkitgtk:browserOptions": browserOptions })
        .build();
      return new Window(driver, screen, webDriver);
    } catch (error) {
      await Promise.all([stop(webDriver), screen.close()]);
      throw error;
    }
  }

  reload() {
    return this.#driver.navigate().refresh();
  }

  async close() {
    if (this.#closed) return;
    this.#closed = true;
    try {
      // If the app hangs, it ends with its screen.
      await Promise.race([this.#driver.quit(), pause(LONGEST_QUIT_MS, undefined, { ref: false })]);
    } finally {
      await stop(this.#webDriver);
      await this.#screen.close();
    }
  }

  /**
   * The first visible match. While a dialog is open, only what is in it counts.
   * @param {string} path An XPath, from anywhere in the page.
   */
  async #visible(path) {
    const dialogs = await this.#driver.findElements(By.css("dialog[open]"));
    const scope = dialogs.length > 0 ? "//dialog[@open]" : "";
    for (const element of await this.#driver.findElements(By.xpath(scope + path))) {
      if (await element.isDisplayed()) return element;
    }
    return undefined;
  }

  /**
   * Presses a button, a link or a choice.
   * @param {string} label
   * @param {string} [near] Text in the list item or message that holds it.
   */
  async press(label, near) {
    const holder = near ? `//*[self::li or self::article][contains(., "${near}")]` : "";
    const kinds = "self::button or self::a or self::summary or self::label";
    await until(`"${label}" to press`, async () => {
      const control = await this.#visible(
        `${holder}//*[${kinds}][not(@disabled or @aria-busy="true")][${reads(label)}]`,
      );
      if (control) await this.#activate(control);
      return control;
    });
  }

  /**
   * For a button that may end the app: WebDriver's own press fails if the window is gone before it has answered.
   * @param {string} label
   */
  async pressByKey(label) {
    await until(`"${label}" to take the focus`, async () => {
      const focus = "arguments[0].focus(); return document.activeElement === arguments[0]";
      const button = await this.#visible(`//button[${reads(label)}]`);
      return (await this.#driver.executeScript(focus, button)) === true;
    });
    await this.keys("Return");
  }

  /** @param {import("selenium-webdriver").WebElement} control */
  async #activate(control) {
    if (!(await this.#driver.executeAsyncScript(BRING_INTO_VIEW, control))) throw new Error("It still moves");
    if (!(this.#screen instanceof TouchScreen)) return control.click();
    const aim = `const [control] = arguments;
      const { left, top, width, height } = control.getClientRects()[0];
      const [x, y] = [left + width / 2, top + height / 2];
      if (!control.contains(document.elementFromPoint(x, y))) throw new Error("Something covers it");
      window.touched = [];
      for (const type of ["touchstart", "click"]) addEventListener(type, () => touched.push(type), { once: true, capture: true });
      return { x, y };`;
    await this.#screen.touch(await this.#driver.executeScript(aim, control));
    await until("a touch to arrive", () => this.evaluate(`window.touched?.includes("click") ?? true`));
  }

  /**
   * By WebDriver, where there is no X server to type on.
   * @param {string} label
   * @param {string} text
   */
  async sendKeys(label, text) {
    await (await this.#field(label)).sendKeys(text);
  }

  /** @param {string} label */
  #field(label) {
    const path = `//*[self::input or self::textarea][@aria-label="${label}" or parent::label[${reads(label)}]]`;
    return until(`the field "${label}"`, () => this.#visible(path));
  }

  /**
   * Replaces what a field holds.
   * @param {string} label
   * @param {string} text
   */
  async fill(label, text) {
    await this.#typeInto(label, text, ["key", "ctrl+a", "BackSpace", "type", "--delay", "0", "--", text]);
  }

  /**
   * Puts text on the system's clipboard, and pastes it over what a field holds.
   * @param {string} label
   * @param {string} text
   */
  async paste(label, text) {
    this.#screen.copy(text);
    await this.#typeInto(label, text, ["key", "ctrl+a", "ctrl+v"]);
  }

  /**
   * Real keystrokes, because WebDriver's do not reach the clipboard.
   * @param {string} label
   * @param {string} expected
   * @param {string[]} keystrokes For xdotool.
   */
  async #typeInto(label, expected, keystrokes) {
    await until(`the field "${label}" to take a click`, async () => {
      await this.#activate(await this.#field(label));
      return true;
    });
    this.#screen.send(await this.#id(), keystrokes);
    await until(`"${label}" to hold what was typed`, async () => (await this.valueOf(label)) === expected);
  }

  /** @param {string[]} keys As xdotool names them. */
  async keys(...keys) {
    this.#screen.send(await this.#id(), ["key", ...keys]);
  }

  /**
   * Puts the real pointer on a point of the page, and goes on from there.
   * @param {{ x: number, y: number }} point
   * @param {string} actions For xdotool.
   */
  async mouse({ x, y }, actions) {
    const id = await this.#id();
    this.#screen.send(id, `mousemove --window ${id} ${Math.round(x)} ${Math.round(y)} ${actions}`.split(" "));
  }

  /**
   * Where an element is, once it has stopped moving.
   * @param {string} selector
   */
  boxOf(selector) {
    const box = `document.querySelector(${JSON.stringify(selector)}).getBoundingClientRect().toJSON()`;
    return until(`${selector} to rest`, async () => {
      const before = /** @type {Box} */ (await this.evaluate(box));
      await this.drawn();
      return isDeepStrictEqual(before, await this.evaluate(box)) ? before : undefined;
    });
  }

  /** @param {string} option Of a drop-down list. */
  async choose(option) {
    await (
      await until(`the option "${option}"`, () =>
        this.#driver.findElement(By.xpath(`//option[${reads(option)}]`)),
      )
    ).click();
  }

  /** @param {string} path Of a PNG file, which goes through the system's clipboard. */
  async pastePicture(path) {
    this.#screen.copy(readFileSync(path), "image/png");
    await this.keys("ctrl+v");
  }

  /**
   * Delivers the event that Tauri sends for a dropped file. There is no file manager to drag one from.
   * @param {string} path
   */
  async dropFile(path) {
    const event = JSON.stringify({ paths: [path], position: { x: 0, y: 0 } });
    await this.evaluate(`((listeners) => Object.getOwnPropertyNames(listeners).forEach((id) =>
    __TAURI_INTERNALS__.runCallback(listeners[id].handlerId, { payload: ${event} })
  ))(__internal_unstable_listeners_object_id__["tauri://drag-drop"])`);
  }

  #id() {
    return until("the window", () => this.#screen.findWindow("^Covey$"));
  }

  /** @param {string} label */
  async valueOf(label) {
    return (await this.#field(label)).getAttribute("value");
  }

  /** Presses "Copy", and reads the system's clipboard. */
  async copyCode() {
    await this.press("Copy");
    await this.sees("Copied");
    return this.clipboard();
  }

  clipboard() {
    return this.#screen.clipboard();
  }

  /**
   * Answers the system's file dialog, which WebDriver cannot see, with keystrokes.
   * @param {string} title
   * @param {string} path
   */
  async answerFileDialog(title, path) {
    const dialog = await until(`the dialog "${title}"`, () => this.#screen.findWindow(title));
    // A Return that arrives as the dialog closes must not press the button that opened it.
    await this.evaluate("document.activeElement.blur()");
    this.#screen.copy(path);
    let turn = 0;
    /** @param {string[]} keys */
    const sendNext = (keys) =>
      this.#screen.send(dialog, ["key", ...(keys[turn++ % keys.length]?.split(" ") ?? [])]);
    // The dialog drops keys until it is ready, and a Return before the paste would take the name that it suggests.
    // A slash opens its path field, or is typed into it.
    await until(`the dialog "${title}" to hold the path`, () => {
      sendNext(["slash ctrl+a ctrl+v", "ctrl+a", "ctrl+a", "ctrl+a"]);
      return [path, `${path}/`].includes(this.#screen.selection());
    });
    turn = 0;
    let misses = 0;
    await until(`the dialog "${title}" to close`, async () => {
      // A search also fails when another window, such as the path's completions, closes during it.
      misses = this.#screen.findWindow(title) ? 0 : misses + 1;
      if (misses > 0)
        return misses > 2 && !(await this.evaluate(`!!document.querySelector('[aria-busy="true"]')`));
      sendNext(["End", "Return", "Return", "Return"]);
      return false;
    });
  }

  /**
   * @template T
   * @param {string} expression
   * @returns {Promise<T>}
   */
  evaluate(expression) {
    return this.#driver.executeScript(`return ${expression}`);
  }

  /**
   * The visible text, with each run of white space as one space, and no marks of direction.
   * @param {string} [selector]
   */
  async text(selector = "body") {
    const element = `document.querySelector(${JSON.stringify(selector)})`;
    const text = /** @type {string} */ (await this.evaluate(`${element}?.innerText ?? ""`));
    return text
      .replace(/[\u2068\u2069]/g, "")
      .replace(/\s+/g, " ")
      .trim();
  }

  /**
   * @param {string | RegExp} expected
   * @param {string} [selector]
   */
  async sees(expected, selector) {
    await until(`"${expected}" to show`, async () => {
      const text = await this.text(selector);
      if (typeof expected === "string" ? text.includes(expected) : expected.test(text)) return true;
      throw new Error(`The window shows: ${text}`);
    });
  }

  /**
   * @param {string} text
   * @param {string} [selector]
   */
  async stopsSeeing(text, selector) {
    await until(`"${text}" to go`, async () => !(await this.text(selector)).includes(text));
  }

  /**
   * Waits for a picture to be decoded, and gives its own size in pixels.
   * @param {string} selector
   * @returns {Promise<[number, number]>}
   */
  pictureSize(selector) {
    const sizes = `[...document.querySelectorAll(${JSON.stringify(selector)})].map((p) => [p.naturalWidth, p.naturalHeight])`;
    return until(`the picture ${selector}`, () => this.evaluate(`${sizes}.find(([width]) => width > 0)`));
  }

  /** @param {{ width: number, height: number }} size */
  async resize({ width, height }) {
    const id = await this.#id();
    await until(`the window to be ${width} by ${height}`, () => {
      this.#screen.resize(id, width, height);
      return this.evaluate(`innerWidth === ${width} && innerHeight === ${height}`);
    });
  }

  /** Waits until what has changed is on the screen. */
  async drawn() {
    await this.#driver.executeAsyncScript("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))");
  }

  /** @param {string} path */
  async screenshot(path) {
    await this.drawn();
    await this.evaluate(KEEP_PAINTING);
    writeFileSync(path, await this.#driver.takeScreenshot(), "base64");
    await this.evaluate("painting.cancel()");
  }
}
