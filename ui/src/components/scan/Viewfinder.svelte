<!-- @component Shows what a camera sees, until it sees a Covey code. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { failureOf, isPhone, openSystemSettings, type Failure } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Dialog from "@/components/Dialog.svelte";
  import Problem from "@/components/Problem.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { t } from "@/text";
  import { Camera, frameOf } from "./camera.svelte";
  import Corners from "./Corners.svelte";
  import { isCoveyCode, textIn } from "./pictures";

  const BETWEEN_FRAMES_MS = 120;

  interface Props {
    /** The system has already refused the camera. */
    denied: boolean;
    onscanned: (code: string) => void;
    onclose: () => void;
  }

  let { denied, onscanned, onclose }: Props = $props();
  const camera = new Camera();
  let dialog = $state<ReturnType<typeof Dialog>>();
  let sawOtherCode = $state(false);
  let failure = $state.raw<Failure>();

  const obstacles = {
    denied: t("scan.denied"),
    missing: t("scan.missing"),
    failed: t("scan.failed"),
  };

  onMount(() => {
    if (denied) camera.state = "denied";
    else void camera.start();
    return () => camera.stop();
  });

  async function read(frame: string | undefined): Promise<string | undefined> {
    try {
      return frame && (await textIn(frame));
    } catch (thrown) {
      const problem = failureOf(thrown);
      failure = problem.kind === "not_found" ? undefined : problem;
    }
  }

  /** One frame at a time, so that a slow decoder builds up no queue. */
  function watch(video: HTMLVideoElement) {
    const canvas = document.createElement("canvas");
    let watching = true;
    async function look() {
      const text = watching ? await read(frameOf(video, canvas)) : undefined;
      if (!watching) return;
      if (text && isCoveyCode(text)) {
        dialog?.close();
        onscanned(text);
      } else {
        sawOtherCode ||= Boolean(text);
        setTimeout(look, BETWEEN_FRAMES_MS);
      }
    }
    video.srcObject = camera.stream ?? null;
    void look();
    return () => (watching = false);
  }
</script>

<!-- A window that is closed to the tray must not keep the camera on. -->
<svelte:document onvisibilitychange={() => document.hidden && camera.state === "on" && dialog?.close()} />

<Dialog bind:this={dialog} title={t("scan.title")} {onclose}>
  {#if camera.state === "starting"}
    <div class="view"><Waiting label={t("scan.starting")} /></div>
  {:else if camera.state === "on"}
    <div class="view">
      <video
        class:mirrored={camera.settings?.facingMode !== "environment"}
        aria-label={t("scan.view")}
        autoplay
        muted
        playsinline
        {@attach watch}
      ></video>
      <Corners />
    </div>
    <p class="muted" role="status">
      {sawOtherCode ? t("scan.otherCode") : t("scan.aim")}
    </p>
    <Problem {failure} />
  {:else}
    <p class="note caution" role="alert">{obstacles[camera.state]}</p>
  {/if}
  {#if camera.choices.length > 1}
    <label class="field">
      <span>{t("scan.camera")}</span>
      <select
        value={camera.settings?.deviceId}
        onchange={(event) => camera.choose(event.currentTarget.value)}
      >
        {#each camera.choices as { deviceId, label }, index (deviceId)}
          <option value={deviceId}>{label || t("scan.cameraNumber", { position: index + 1 })}</option>
        {/each}
      </select>
    </label>
  {/if}
  <div class="actions">
    {#if camera.state === "denied" && isPhone}
      <Action look="primary" run={openSystemSettings}>{t("scan.openSettings")}</Action>
    {/if}
    {#if camera.state in obstacles}<Action run={() => camera.start()}>{t("common.tryAgain")}</Action>{/if}
    <button type="button" class="button" onclick={() => dialog?.close()}>{t("common.cancel")}</button>
  </div>
</Dialog>

<style>
  .view {
    position: relative;
    display: grid;
    place-items: center;
    overflow: hidden;
    aspect-ratio: 4 / 3;
    border-radius: var(--radius);
    background: var(--sunken);
  }

  video {
    position: absolute;
    width: 100%;
    height: 100%;
    object-fit: cover;
  }

  /* People aim a camera that faces them as they would a mirror. */
  .mirrored {
    scale: -1 1;
  }
</style>
