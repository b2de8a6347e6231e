<!-- @component Plays sound or video in place. It loads nothing until it is asked to play. -->
<script lang="ts" module>
  /** Only one plays at a time. */
  let lastPlayed: HTMLMediaElement | undefined;
</script>

<script lang="ts">
  import Maximize from "@lucide/svelte/icons/maximize";
  import Pause from "@lucide/svelte/icons/pause";
  import Play from "@lucide/svelte/icons/play";
  import { onDestroy, type Snippet } from "svelte";
  import { failureOf } from "@/backend";
  import { fileSize, playTime } from "@/format";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import FileLabel from "./FileLabel.svelte";

  const STEP_SECONDS = 5;

  interface Props {
    name: string;
    size: number;
    kind: "audio" | "video";
    /** Gives the bytes, or their address. */
    load: () => Blob | Promise<string>;
    /** Buttons beside the name. */
    children: Snippet;
    /** What to do with a file that this system cannot play. */
    otherwise?: Snippet;
  }

  let { name, size, kind, load, children, otherwise }: Props = $props();
  let media = $state<HTMLMediaElement>();
  let playing = $state(false);
  let time = $state(0);
  let length = $state(0);
  let hasPicture = $state(false);
  let isFullScreen = $state(false);
  let trouble = $state<string>();
  let blobAddress: string | undefined;
  const progress = $derived(t("files.timeOf", { time: playTime(time), length: playTime(length) }));

  async function toggle() {
    const element = media;
    if (!element) return;
    if (playing) return element.pause();
    try {
      if (!element.src || element.error) {
        trouble = undefined;
        const source = await load();
        if (!element.isConnected) return;
        element.src = source instanceof Blob ? (blobAddress ??= URL.createObjectURL(source)) : source;
      }
      if (lastPlayed !== element) lastPlayed?.pause();
      lastPlayed = element;
      await element.play();
    } catch (thrown) {
      // The element tells of its own failures, and a pause before the first sound is none.
      if (!(thrown instanceof DOMException)) sayProblem(failureOf(thrown).message);
    }
  }

  function seek(seconds: number) {
    time = Math.max(0, Math.min(seconds, length));
    if (media) media.currentTime = time;
  }

  function onkeydown(event: KeyboardEvent) {
    const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (direction === undefined) return;
    event.preventDefault();
    seek(time + direction * Math.min(STEP_SECONDS, length / 10));
  }

  function noteShape() {
    if (!media) return;
    length = Number.isFinite(media.duration) ? media.duration : 0;
    hasPicture = media instanceof HTMLVideoElement && media.videoWidth > 0;
  }

  const listeners = {
    onplay: () => (playing = true),
    onpause: () => (playing = false),
    ontimeupdate: () => (time = media?.currentTime ?? 0),
    ondurationchange: noteShape,
    onresize: () => {
      noteShape();
      if (hasPicture) trouble = undefined;
    },
    onloadeddata: () => {
      noteShape();
      if (kind === "video" && !hasPicture) trouble = t("files.cannotShow");
    },
    onerror: () => ([playing, hasPicture, length, trouble] = [false, false, 0, t("files.cannotPlay")]),
  };

  /** An element that is only taken off the page holds on to its decoder and its connection. */
  function unloadAfterwards(element: HTMLMediaElement) {
    return () => {
      element.removeAttribute("src");
      element.load();
    };
  }

  onDestroy(() => blobAddress && URL.revokeObjectURL(blobAddress));
</script>

{#if kind === "video"}
  <video
    bind:this={media}
    hidden={!hasPicture}
    playsinline
    controls={isFullScreen}
    controlslist="nodownload"
    onclick={() => isFullScreen || toggle()}
    onfullscreenchange={() => (isFullScreen = document.fullscreenElement === media)}
    {...listeners}
    {@attach unloadAfterwards}
  ></video>
{:else}
  <audio bind:this={media} {...listeners} {@attach unloadAfterwards}></audio>
{/if}
<div class="row">
  <button
    type="button"
    class="button primary icon toggle"
    aria-label={playing ? t("files.pause", { name }) : t("files.play", { name })}
    onclick={toggle}
  >
    {#if playing}<Pause size={16} fill="currentColor" />{:else}<Play size={16} fill="currentColor" />{/if}
  </button>
  <FileLabel {name} about={length > 0 ? progress : fileSize(size)} />
  {@render children()}
</div>
{#if length > 0}
  <div class="row">
    <input
      type="range"
      aria-label={t("files.position", { name })}
      aria-valuetext={progress}
      max={length}
      step="any"
      value={time}
      oninput={({ currentTarget }) => seek(currentTarget.valueAsNumber)}
      {onkeydown}
    />
    {#if hasPicture && document.fullscreenEnabled}
      <button
        type="button"
        class="button icon"
        aria-label={t("files.fullScreen")}
        title={t("files.fullScreen")}
        onclick={() => media?.requestFullscreen()}
      >
        <Maximize size={18} />
      </button>
    {/if}
  </div>
{/if}
{#if trouble}
  <div class="stack tight note small" role="alert">
    <p>{trouble}</p>
    {@render otherwise?.()}
  </div>
{/if}

<style>
  video:not([hidden]) {
    display: block;
    width: 100%;
    max-height: 18rem;
    margin-bottom: 0.3rem;
    border-radius: 0.4rem;
    background: #000;
  }

  .row {
    gap: 0;
  }

  .toggle {
    margin-inline-end: 0.6rem;
  }

  input[type="range"] {
    padding: 0 0.4rem;
    border: 0;
    background: none;
    cursor: pointer;
  }

  .note {
    margin-top: 0.3rem;
    padding: 0.5rem 0.6rem;
  }
</style>
