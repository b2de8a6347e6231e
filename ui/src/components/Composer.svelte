<!-- @component Text and files for a post or a message. It is free again at once, and what fails to send comes back. -->
<script lang="ts">
  import Mic from "@lucide/svelte/icons/mic";
  import Paperclip from "@lucide/svelte/icons/paperclip";
  import Send from "@lucide/svelte/icons/send-horizontal";
  import { onDestroy, tick, untrack } from "svelte";
  import { chooseFiles, failureOf, onDroppedFiles, type Failure } from "@/backend";
  import { device } from "@/state/device.svelte";
  import { route } from "@/state/route.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import Action from "./Action.svelte";
  import { gistOf, outboxAt, type Unsent } from "./compose/outbox.svelte";
  import { fromPaste, fromRecording, Outgoing } from "./compose/outgoing.svelte";
  import Queue from "./compose/Queue.svelte";
  import Recorder from "./compose/Recorder.svelte";
  import Tray from "./compose/Tray.svelte";
  import Problem from "./Problem.svelte";
  import { pastedPicture } from "./scan/pictures";

  interface Props {
    kind: "post" | "message";
    text?: string;
    /** Called in order, each time after the last call has ended. */
    send: (text: string, paths: string[], originals: boolean) => Promise<unknown>;
    /** Called at the moment of Enter, once for each later call of `send`. */
    onsubmit?: () => void;
  }

  let { kind, text = $bindable(""), send, onsubmit }: Props = $props();
  const outbox = untrack(() => outboxAt(device.did + (kind === "post" ? kind : route.path)));
  let field = $state<HTMLTextAreaElement>();
  let failure = $state.raw<Failure>();
  let isRecording = $state(false);
  let isShown = true;
  const label = $derived(kind === "post" ? t("common.writePost") : t("common.message"));
  const ready = $derived(text.trim() !== "" || outbox.files.length > 0);

  export function focus() {
    field?.focus();
  }

  function attach(files: Outgoing[]) {
    failure = undefined;
    for (const file of outbox.attach(files)) {
      file.look().catch((thrown) => {
        outbox.remove(file);
        failure = failureOf(thrown);
      });
    }
  }

  const attachPaths = (paths: string[]) => attach(paths.map((path) => new Outgoing(path)));

  async function onpaste(event: ClipboardEvent) {
    const other =
      document.querySelector("dialog[open]") ?? document.activeElement?.closest("input, textarea");
    if (!field || (other && !other.contains(field))) return;
    // A clipboard that cannot be read has no picture to give.
    const picture = await pastedPicture(event).catch(() => undefined);
    if (picture === undefined) return;
    const pasted = fromPaste(picture);
    if (pasted instanceof Outgoing) attach([pasted]);
    else failure = pasted;
    focus();
  }

  async function endRecording(problem?: string) {
    isRecording = false;
    if (problem !== undefined) failure = { kind: "unexpected", message: problem };
    await tick();
    // On a phone, the keyboard would cover what was recorded.
    if (matchMedia("(pointer: fine)").matches) focus();
  }

  function takeBack(unsent: Unsent) {
    outbox.takeBack(unsent);
    text = [unsent.text, text].filter(Boolean).join("\n");
    focus();
  }

  async function submit(event: Event) {
    event.preventDefault();
    if (!ready) return;
    // Read now: by its turn, this composer may be gone.
    const [deliver, written] = [send, text];
    onsubmit?.();
    [text, failure] = ["", undefined];
    focus();
    const unsent = await outbox.send(written, ({ files, originals }) => {
      const sources = files.map(({ source }) => source);
      return deliver(written.trim(), sources, originals);
    });
    if (!unsent) return;
    if (!isShown) sayProblem(t("files.notSent", { what: gistOf(unsent) }));
    // It is not mixed into what the person has begun since.
    else if (!ready && !isRecording) {
      takeBack(unsent);
      failure = unsent.failure;
    }
  }

  function onkeydown(event: KeyboardEvent) {
    if (event.key !== "Enter" || event.isComposing) return;
    const enterSends = kind === "message" && !event.shiftKey && !matchMedia("(pointer: coarse)").matches;
    if (enterSends || event.ctrlKey || event.metaKey) void submit(event);
  }

  onDestroy(() => (isShown = false));

  $effect(() => onDroppedFiles(attachPaths));

  $effect(() => {
    void text;
    if (!field) return;
    field.style.height = "auto";
    field.style.height = `${field.scrollHeight}px`;
  });
</script>

<svelte:window {onpaste} />

<form class="stack tight" onsubmit={submit}>
  <Queue {outbox} ontakeback={takeBack} />
  <Problem {failure} />
  <Tray {outbox} onremove={focus} />
  {#if isRecording}
    <Recorder onrecorded={async (wav) => outbox.attach([await fromRecording(wav)])} onclose={endRecording} />
  {:else}
    <div class="row line">
      <textarea
        bind:this={field}
        bind:value={text}
        rows="1"
        dir="auto"
        aria-label={label}
        placeholder={label}
        {onkeydown}></textarea>
      {#if kind === "message" && text === ""}
        <Action
          look="icon"
          label={t("files.record")}
          run={() => ([isRecording, failure] = [true, undefined])}
        >
          <Mic size={19} />
        </Action>
      {/if}
      <Action
        look="icon"
        label={t("common.attach")}
        run={async () => attachPaths(await chooseFiles(t("common.attachPicturesOrFiles")))}
      >
        <Paperclip size={19} />
      </Action>
      {#if kind === "post"}
        <button class="button primary" disabled={!ready}>{t("common.post")}</button>
      {:else}
        <button class="button primary icon" aria-label={t("common.send")} disabled={!ready}>
          <Send size={18} />
        </button>
      {/if}
    </div>
  {/if}
</form>

<style>
  .line {
    flex-wrap: wrap;
    align-items: end;
    justify-content: end;
    gap: 0.3rem;
  }

  textarea {
    flex: 1 1 6.5rem;
    min-height: max(var(--target), 1.45em + 8px);
    max-height: min(11rem, 30dvh);
    padding: max(4px, (var(--target) - 1.45em) / 2) var(--gutter);
    border: 0;
    border-radius: 1.3rem;
    background: var(--sunken);
  }
</style>
