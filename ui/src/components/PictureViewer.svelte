<!-- @component A picture over the whole window. It zooms by changing size, so that moving it is plain scrolling. -->
<script lang="ts">
  import Download from "@lucide/svelte/icons/download";
  import X from "@lucide/svelte/icons/x";
  import ZoomIn from "@lucide/svelte/icons/zoom-in";
  import ZoomOut from "@lucide/svelte/icons/zoom-out";
  import { flushSync } from "svelte";
  import { commands, type Attachment } from "@/backend";
  import { Live } from "@/state/live.svelte";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import { saveAttachment } from "./files";
  import { followGestures } from "./gestures";
  import Loaded from "./Loaded.svelte";
  import type { Point } from "./menus";
  import Name from "./Name.svelte";
  import Problem from "./Problem.svelte";

  /** A picture that is this much taller than wide is scrolled, since whole it could not be read. */
  const LONG_SHAPE = 3;
  /** Times the picture's own size. */
  const CLOSEST = 4;
  const STEP = 1.5;
  const DOUBLE_PRESS_STEP = 2.5;
  const KEY_STEPS: Record<string, number> = { "+": STEP, "=": STEP, "-": 1 / STEP, "0": 0 };

  let { file, onclose }: { file: Attachment; onclose: () => void } = $props();
  let dialog = $state<HTMLDialogElement>();
  let frame = $state<HTMLElement>();
  let image = $state<HTMLImageElement>();
  const picture = new Live([], () => commands.getPicture(file.id));
  const saving = new Task();
  let isLong = $state(false);
  /** In pixels. With none, the picture fits the window. */
  let width = $state<number>();
  let fittedWidth = 0;

  function noteShape() {
    isLong = image !== undefined && image.naturalHeight > LONG_SHAPE * image.naturalWidth;
    frame?.focus();
  }

  /** What is at `around`, or else in the middle, stays there. */
  function zoomBy(factor: number, around?: Point) {
    if (!frame || !image?.naturalWidth) return;
    const [view, before] = [frame.getBoundingClientRect(), image.getBoundingClientRect()];
    const { x, y } = around ?? { x: view.left + view.width / 2, y: view.top + view.height / 2 };
    if (width === undefined) fittedWidth = before.width;
    const wanted = Math.min(before.width * factor, CLOSEST * image.naturalWidth);
    width = wanted > fittedWidth + 0.5 ? wanted : undefined;
    flushSync();
    const after = image.getBoundingClientRect();
    const grown = after.width / before.width;
    frame.scrollBy(after.left + (x - before.left) * grown - x, after.top + (y - before.top) * grown - y);
  }

  function onkeydown(event: KeyboardEvent) {
    const factor = KEY_STEPS[event.key];
    if (factor === undefined) return;
    event.preventDefault();
    zoomBy(factor);
  }

  const follow = (element: HTMLElement) =>
    followGestures(element, {
      zoomBy,
      toggle: (around) => zoomBy(width === undefined ? DOUBLE_PRESS_STEP : 0, around),
      wheelZooms: () => !isLong,
    });
</script>

{#snippet tool(label: string, Icon: typeof X, onclick: () => unknown)}
  <button type="button" class="button icon" aria-label={label} title={label} {onclick}>
    <Icon size={20} />
  </button>
{/snippet}

<dialog
  class="whole"
  bind:this={dialog}
  aria-label={undisguised(file.name)}
  {onclose}
  {onkeydown}
  {@attach (element) => element.showModal()}
>
  <header class="row">
    {@render tool(t("common.close"), X, () => dialog?.close())}
    <Name class="grow one-line" of={file.name} />
    {@render tool(t("files.zoomOut"), ZoomOut, () => zoomBy(1 / STEP))}
    {@render tool(t("files.zoomIn"), ZoomIn, () => zoomBy(STEP))}
    {@render tool(t("common.save"), Download, () => saving.run(() => saveAttachment(file)))}
  </header>
  <Problem failure={saving.failure} />
  <Loaded live={picture}>
    {#snippet children({ url })}
      <!-- svelte-ignore a11y_no_noninteractive_tabindex (the arrow keys scroll it) -->
      <div
        bind:this={frame}
        class="frame"
        class:zoomed={width !== undefined}
        tabindex="0"
        role="group"
        aria-label={undisguised(file.name)}
        {@attach follow}
      >
        <img
          bind:this={image}
          src={url}
          alt={file.name}
          draggable="false"
          class:long={isLong}
          style:width={width && `${width}px`}
          onload={noteShape}
        />
      </div>
    {/snippet}
  </Loaded>
</dialog>

<style>
  header {
    gap: 0.2rem;
    padding: 0.6rem;
  }

  .frame {
    display: grid;
    flex: 1;
    grid-template: 100% / 100%;
    min-height: 0;
    overflow: auto;
    outline-offset: -2px;
    touch-action: pan-x pan-y;
    -webkit-user-select: none;
    user-select: none;
  }

  img {
    margin: auto;
  }

  .zoomed,
  .long {
    cursor: grab;
  }

  .frame:not(.zoomed) img {
    max-width: 100%;
  }

  .frame:not(.zoomed) img:not(.long) {
    max-height: 100%;
  }
</style>
