// What a mouse and fingers do to a picture in a frame that scrolls. One finger scrolls it without any help.

import type { Point } from "./menus";

export interface Zoomable {
  zoomBy(factor: number, around: Point): void;
  toggle(around: Point): void;
  /** Otherwise the wheel scrolls, and zooms only with Ctrl. */
  wheelZooms(): boolean;
}

const DOUBLE_PRESS_MS = 400;
/** Two presses this close are on one spot. */
const SAME_SPOT_PX = 30;
/** A press that moved further was a drag. */
const STILL_PX = 5;
const WHEEL_PX_TO_DOUBLE = 300;

const pointOf = ({ clientX, clientY }: MouseEvent | Touch): Point => ({ x: clientX, y: clientY });
const distance = (a: Point, b: Point) => Math.hypot(a.x - b.x, a.y - b.y);

function pinchOf({ touches: [first, second] }: TouchEvent) {
  if (!first || !second) return undefined;
  const [a, b] = [pointOf(first), pointOf(second)];
  return { span: Math.max(distance(a, b), 1), middle: { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 } };
}

/** Returns the function that stops following. */
export function followGestures(frame: HTMLElement, picture: Zoomable): () => void {
  const stopper = new AbortController();
  const on = <K extends keyof HTMLElementEventMap>(
    type: K,
    listener: (event: HTMLElementEventMap[K]) => void,
  ) => frame.addEventListener(type, listener, { signal: stopper.signal, passive: false });
  const move = (from: Point, to: Point) => frame.scrollBy(from.x - to.x, from.y - to.y);

  let pressedAt: Point | undefined;
  let held: Point | undefined;
  on("pointerdown", (event) => {
    pressedAt = pointOf(event);
    // The scroll bars belong to the frame itself.
    if (event.pointerType === "touch" || event.button !== 0 || event.target === frame) return;
    held = pressedAt;
    frame.setPointerCapture(event.pointerId);
  });
  on("pointermove", (event) => held && move(held, (held = pointOf(event))));
  on("lostpointercapture", () => (held = undefined));

  // Not every webview makes a double click of two taps.
  let lastPress: { at: Point; time: number } | undefined;
  on("click", (event) => {
    const [at, time, last] = [pointOf(event), event.timeStamp, lastPress];
    lastPress = undefined;
    if (pressedAt && distance(pressedAt, at) > STILL_PX) return;
    if (last && time - last.time < DOUBLE_PRESS_MS && distance(last.at, at) < SAME_SPOT_PX)
      picture.toggle(at);
    else lastPress = { at, time };
  });

  // A pinch on a touchpad arrives as the wheel with Ctrl.
  on("wheel", (event) => {
    if (!event.ctrlKey && (!picture.wheelZooms() || event.deltaY === 0)) return;
    event.preventDefault();
    picture.zoomBy(2 ** (-event.deltaY / WHEEL_PX_TO_DOUBLE), pointOf(event));
  });

  let pinch: ReturnType<typeof pinchOf>;
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"] as const) {
    on(type, (event) => {
      const before = pinch;
      pinch = pinchOf(event);
      if (pinch && event.cancelable) event.preventDefault();
      if (!pinch || !before || type !== "touchmove") return;
      picture.zoomBy(pinch.span / before.span, before.middle);
      move(before.middle, pinch.middle);
    });
  }
  return () => stopper.abort();
}
