<!-- @component A history of any length, with only the rows in view on the page. It scrolls with the nearest `data-scroller`. -->
<script lang="ts" generics="T extends Placed & { author: string }">
  import { untrack, type Snippet } from "svelte";
  import { Virtualizer, type VirtualizerHandle } from "virtua/svelte";
  import { placeOf, type LiveHistory, type Placed } from "@/state/history.svelte";

  /** Rows beyond those in view that are read, so that scrolling does not wait for them. */
  const READ_AHEAD = 40;
  const DRAWN_AHEAD_PX = 500;
  /** Without a guess, a short list draws nothing ahead. */
  const USUAL_ROW_PX = 72;

  interface Props {
    history: LiveHistory<T>;
    /** A chat has the latest at the bottom. */
    latestLast?: boolean;
    /** Gets a row, and the one above it. */
    children: Snippet<[T, T | undefined]>;
  }

  let { history, latestLast = false, children: row }: Props = $props();
  let frame = $state<HTMLElement>();
  let list = $state<VirtualizerHandle>();
  let startMargin = $state(0);
  const scroller = $derived(frame?.closest<HTMLElement>("[data-scroller]"));

  const keyOf = (item: T | undefined) => (item ? item.author + placeOf(item) : "");
  let earlierRows: T[] = [];
  const shown = $derived.by(() => {
    const rows = (latestLast ? history.value?.toReversed() : history.value) ?? [];
    // Rows that come or go above must not move the one that is being read.
    const changedAbove =
      keyOf(rows.at(-1)) === keyOf(earlierRows.at(-1)) && keyOf(rows[0]) !== keyOf(earlierRows[0]);
    const reading = untrack(
      () =>
        scroller &&
        (latestLast ? scroller.scrollHeight > scroller.clientHeight : scroller.scrollTop > startMargin),
    );
    earlierRows = rows;
    return { rows, keepPlace: changedAbove && reading === true };
  });

  /** These rows stay on the page out of view, so that sound plays on and a row's dialog stays open. */
  const lastUsed = $state({ pressed: "", played: "" });
  const keepMounted = $derived(
    Object.values(lastUsed)
      .map((key) => (key ? shown.rows.findIndex((item) => keyOf(item) === key) : -1))
      .filter((index) => index >= 0),
  );

  export function scrollTo(id: string) {
    const index = shown.rows.findIndex((item) => item.id === id);
    if (index >= 0) list?.scrollToIndex(index, { align: "center" });
  }

  /** How far down a row begins, by what has been measured so far. */
  export function offsetOf(id: string): number | undefined {
    const index = shown.rows.findIndex((item) => item.id === id);
    return index < 0 ? undefined : list?.getItemOffset(index);
  }

  function look() {
    if (!list || !frame || !scroller) return;
    const offset = scroller.scrollTop;
    // A chat has space above it only while all of it fits.
    if (!latestLast)
      startMargin = Math.round(
        frame.getBoundingClientRect().top - scroller.getBoundingClientRect().top + offset,
      );
    const top = list.findItemIndex(offset) - READ_AHEAD;
    const bottom = list.findItemIndex(offset + scroller.clientHeight) + READ_AHEAD;
    const end = shown.rows.length - 1;
    if (latestLast) history.lookAt(end - bottom, end - top);
    else history.lookAt(top, bottom);
  }

  $effect(() => {
    void shown;
    // After the list has moved to make room.
    const request = requestAnimationFrame(look);
    return () => cancelAnimationFrame(request);
  });
</script>

<div bind:this={frame}>
  {#if scroller}
    <Virtualizer
      bind:this={list}
      data={shown.rows}
      shift={shown.keepPlace}
      getKey={keyOf}
      scrollRef={scroller}
      bufferSize={DRAWN_AHEAD_PX}
      itemSize={USUAL_ROW_PX}
      {startMargin}
      {keepMounted}
      onscroll={look}
    >
      {#snippet children(item, index)}
        <div
          onclickcapture={() => (lastUsed.pressed = keyOf(item))}
          onplaycapture={() => (lastUsed.played = keyOf(item))}
        >
          {@render row(item, shown.rows[index - 1])}
        </div>
      {/snippet}
    </Virtualizer>
  {/if}
</div>
