<!-- @component The composer of one chat, with its draft and the message being answered. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import { onMount, untrack } from "svelte";
  import { commands, failureOf } from "@/backend";
  import Composer from "@/components/Composer.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import type { Answered } from "./answering";

  const PAUSE_BEFORE_SAVING_MS = 600;

  interface Props {
    did: string;
    replyingTo: Answered | undefined;
    onsent: () => void;
  }

  let { did, replyingTo = $bindable(), onsent }: Props = $props();
  // Fixed, because the last save runs when `did` already names the next chat.
  const recipient = untrack(() => did);
  let composer = $state<ReturnType<typeof Composer>>();
  let text = $state("");
  let savedText = "";
  let latestText = "";

  const report = (thrown: unknown) => sayProblem(failureOf(thrown).message);

  function saveDraft(draft: string) {
    if (draft === savedText) return;
    savedText = draft;
    commands.setDraft(recipient, draft).catch(report);
  }

  /** What each message that waits for its turn answers. */
  const answered: (Answered | undefined)[] = [];

  function onsubmit() {
    answered.push(replyingTo);
    replyingTo = undefined;
  }

  async function send(body: string, paths: string[], originals: boolean) {
    const quoted = answered.shift();
    try {
      await commands.sendMessage(recipient, body, quoted?.id ?? null, paths, originals);
    } catch (thrown) {
      // It comes back with the text, unless another message has been begun.
      if (latestText === "") replyingTo ??= quoted;
      throw thrown;
    }
    // Sending clears the node's draft, though the next message may be half written by now.
    savedText = "";
    saveDraft(latestText);
    onsent();
  }

  $effect(() => {
    latestText = text;
    const timer = setTimeout(() => saveDraft(latestText), PAUSE_BEFORE_SAVING_MS);
    return () => clearTimeout(timer);
  });

  onMount(() => {
    commands.getDraft(recipient).then((draft) => {
      savedText = draft.text;
      text ||= draft.text;
    }, report);
    // On a phone, the keyboard would cover the messages.
    if (matchMedia("(pointer: fine)").matches) composer?.focus();
    return () => saveDraft(latestText);
  });

  $effect(() => {
    if (replyingTo) composer?.focus();
  });
</script>

{#if replyingTo}
  <div class="row note small">
    <p class="grow one-line">{replyingTo.caption}</p>
    <button
      class="button icon"
      aria-label={t("chats.stopReplying")}
      data-escape
      onclick={() => (replyingTo = undefined)}
    >
      <X size={16} />
    </button>
  </div>
{/if}
<Composer bind:this={composer} kind="message" bind:text {onsubmit} {send} />

<style>
  .note {
    padding: 0;
    padding-inline-start: 1rem;
  }
</style>
