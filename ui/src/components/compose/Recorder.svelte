<!-- @component Records for as long as it is shown. What it has when the chat is left is kept, as if stopped. -->
<script lang="ts">
  import Square from "@lucide/svelte/icons/square";
  import Trash from "@lucide/svelte/icons/trash-2";
  import { onMount } from "svelte";
  import { playTime } from "@/format";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import { LONGEST_MINUTES, Recording, type MicrophoneFault } from "./recording.svelte";

  interface Props {
    onrecorded: (wav: Blob) => void;
    onclose: (problem?: string) => void;
  }

  let { onrecorded, onclose }: Props = $props();
  const recording = new Recording();
  const faults: Record<MicrophoneFault, string> = {
    denied: t("files.microphoneDenied"),
    missing: t("files.microphoneMissing"),
    failed: t("files.microphoneFailed"),
  };

  function keep(): boolean {
    const wav = recording.stop();
    if (wav) onrecorded(wav);
    return wav !== undefined;
  }

  function finish(why?: "full" | "unplugged") {
    if (why === "full") say(t("files.recordingIsFull", { minutes: LONGEST_MINUTES }));
    if (!keep()) onclose(t("files.nothingRecorded"));
    else onclose(why === "unplugged" ? faults.missing : undefined);
  }

  function discard() {
    recording.stop();
    onclose();
  }

  onMount(() => {
    void recording.start(finish).then((fault) => fault && onclose(faults[fault]));
    return keep;
  });
</script>

<div class="actions">
  <p class="row grow">
    <span class="dot" class:on={recording.isOn}></span>
    <span role="status">{recording.isOn ? t("files.recording") : t("files.startingMicrophone")}</span>
    {#if recording.isOn}<span class="digits muted" role="timer">{playTime(recording.seconds)}</span>{/if}
  </p>
  <button
    type="button"
    class="button icon"
    aria-label={t("files.discard")}
    title={t("files.discard")}
    onclick={discard}
  >
    <Trash size={18} />
  </button>
  <button
    type="button"
    class="button primary"
    data-escape
    onclick={() => finish()}
    {@attach (button) => button.focus()}
  >
    <Square size={14} fill="currentColor" />{t("files.stopRecording")}
  </button>
</div>

<style>
  .actions {
    justify-content: end;
  }

  p {
    flex-basis: 9rem;
    gap: 0.5rem;
    padding-inline-start: 0.5rem;
  }

  .dot {
    flex: none;
    width: 0.7rem;
    height: 0.7rem;
    border-radius: 50%;
    background: var(--line);
  }

  .on {
    background: var(--danger);
  }
</style>
