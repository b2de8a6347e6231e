<!-- @component Buttons that float at a point, for as long as it is shown. Escape or a press beside it closes it. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import type { Point } from "./menus";

  const MARGIN_PX = 8;
  const STEPS: Record<string, number> = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };

  interface Props {
    label: string;
    at: Point;
    onclose: () => void;
    children: Snippet;
  }

  let { label, at, onclose, children }: Props = $props();
  let dialog = $state<HTMLDialogElement>();
  /** The press that opened the menu may end beside it. */
  let wasPressedBeside = false;

  /** Unlike taking it off the page, this gives the focus back to what opened it. */
  export function close() {
    dialog?.close();
  }

  /** After the point if there is room, else before it, and always inside the window. */
  function fitted(point: number, length: number, room: number): string {
    const start = point + length + MARGIN_PX <= room ? point : point - length;
    return `${Math.max(MARGIN_PX, Math.min(start, room - length - MARGIN_PX))}px`;
  }

  function present(element: HTMLDialogElement) {
    const place = () => {
      element.style.left = fitted(at.x, element.offsetWidth, innerWidth);
      element.style.top = fitted(at.y, element.offsetHeight, innerHeight);
    };
    element.showModal();
    place();
    const observer = new ResizeObserver(place);
    for (const watched of [element, document.body]) observer.observe(watched);
    return () => observer.disconnect();
  }

  function closeIfBeside({ target }: Event) {
    if (wasPressedBeside && target === dialog) close();
  }

  function onkeydown(event: KeyboardEvent) {
    const step = STEPS[event.key];
    if (!step || !dialog) return;
    event.preventDefault();
    const isMirrored = document.dir === "rtl" && /Left|Right/.test(event.key);
    const buttons = [...dialog.querySelectorAll("button")];
    const current = buttons.findIndex((button) => button === document.activeElement);
    buttons.at((current + (isMirrored ? -step : step)) % buttons.length)?.focus();
  }
</script>

<dialog
  bind:this={dialog}
  aria-label={label}
  {onclose}
  {onkeydown}
  onmousedown={({ target }) => (wasPressedBeside = target === dialog)}
  onclick={closeIfBeside}
  oncontextmenu={closeIfBeside}
  {@attach present}
>
  <div>{@render children()}</div>
</dialog>

<style>
  dialog {
    inset: 0 auto auto 0;
    width: max-content;
    max-width: calc(100vw - 16px);
    max-height: calc(100dvh - 16px);
    padding: 0;
    border: 1px solid var(--line);
    border-radius: var(--radius);
    background: var(--raised);
    box-shadow: 0 4px 16px #00000040;
    color: var(--text);
    -webkit-user-select: none;
    user-select: none;
  }

  dialog::backdrop {
    background: none;
  }

  div {
    display: grid;
    padding: 4px;
  }
</style>
