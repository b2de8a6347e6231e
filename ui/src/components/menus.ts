// The ways to ask for a menu: a right-click, a long press and the keyboard.

import type { Attachment } from "svelte/attachments";
import { on } from "svelte/events";

const LONG_PRESS_MS = 450;
/** A finger that moves further is scrolling. */
const WOBBLE_PX = 10;
const TEXT_FIELD = 'textarea, input:not([type="checkbox"], [type="radio"], [type="range"])';

export interface Point {
  x: number;
  y: number;
}

/** The browser's menu offers to reload and to go back. Only a text field needs it, for pasting. */
export function refuseBrowserMenu(event: MouseEvent): void {
  const [target] = event.composedPath();
  if (!(target instanceof Element && target.matches(TEXT_FIELD))) event.preventDefault();
}

export function below(element: Element): Point {
  const { left, bottom } = element.getBoundingClientRect();
  return { x: left, y: bottom };
}

const isIn = ({ target }: Event, selector: string) => target instanceof Element && !!target.closest(selector);

/** A dialog inside the element is not part of it. */
export function onMenuAsked(open: (at: Point) => void): Attachment<HTMLElement> {
  return (element) => {
    const stops = [
      on(element, "contextmenu", (event) => {
        if (!isIn(event, "dialog")) open({ x: event.clientX, y: event.clientY });
      }),
      on(element, "keydown", (event) => {
        const isMenuKey = event.key === "ContextMenu" || (event.key === "F10" && event.shiftKey);
        if (!isMenuKey || isIn(event, "dialog")) return;
        event.preventDefault();
        open(below(document.activeElement ?? element));
      }),
      onLongPress(element, open),
    ];
    return () => stops.forEach((stop) => stop());
  };
}

/** An iPhone sends no `contextmenu`, and Linux only once the finger lifts. */
function onLongPress(element: HTMLElement, act: (at: Point) => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let start: Point = { x: 0, y: 0 };
  let hasActed = false;
  const giveUp = () => clearTimeout(timer);

  function begin(event: TouchEvent) {
    giveUp();
    hasActed = false;
    const [finger, another] = event.touches;
    if (!finger || another || isIn(event, "dialog, input, audio, video")) return;
    start = { x: finger.clientX, y: finger.clientY };
    timer = setTimeout(() => {
      hasActed = true;
      act(start);
    }, LONG_PRESS_MS);
  }

  function move({ touches: [finger] }: TouchEvent) {
    if (finger && Math.hypot(finger.clientX - start.x, finger.clientY - start.y) > WOBBLE_PX) giveUp();
  }

  function end(event: TouchEvent) {
    giveUp();
    // Lifting the finger must not press what has appeared under it.
    if (hasActed && event.cancelable) event.preventDefault();
    if (hasActed) ignoreRightPress();
  }

  const stops = [
    on(element, "touchstart", begin, { passive: true }),
    on(element, "touchmove", move, { passive: true }),
    on(element, "touchend", end),
    on(element, "touchcancel", giveUp),
    giveUp,
  ];
  return () => stops.forEach((stop) => stop());
}

/**
 * Linux follows a long press with one of the right button, which would close the menu that the press has opened.
 * It may come after the next touch has begun.
 */
function ignoreRightPress(): void {
  addEventListener(
    "mousedown",
    (event) => {
      if (event.button === 2) event.stopPropagation();
    },
    { capture: true, once: true },
  );
}
