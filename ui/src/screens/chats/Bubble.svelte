<script lang="ts">
  import type { Message, MessageStatus } from "@/backend";
  import Attachments from "@/components/Attachments.svelte";
  import { below, onMenuAsked, type Point } from "@/components/menus";
  import Written from "@/components/Written.svelte";
  import { facts, timeOfDay } from "@/format";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import Disowned from "./Disowned.svelte";
  import Quoted from "./Quoted.svelte";
  import Reactions from "./Reactions.svelte";
  import { selectedIn } from "./selection";

  interface Props {
    message: Message;
    /** Of the other person. */
    name: string;
    /** To the other person. */
    canWrite: boolean;
    onmenu: (message: Message, at: Point, selected: string) => void;
    onseek: (id: string) => void;
  }

  let { message, name, canWrite, onmenu, onseek }: Props = $props();
  let bubble = $state<HTMLElement>();
  let selected = "";

  const statuses: Record<MessageStatus, () => string> = {
    queued: () => (message.with_courier ? t("couriers.left") : t("couriers.waitingFor", { name })),
    pending_forward: () => t("chats.waitingForForward"),
    delivered: () => t("chats.delivered"),
    read: () => t("chats.read"),
    received: () => "",
  };
  const own = $derived(message.status !== "received");
  const status = $derived(message.with === device.did ? "" : statuses[message.status]());
  const hasMenu = $derived(device.canWritePrivate || message.text !== "");

  /** Before the press has its effect: it may clear the selection, and on a Mac it selects a word. */
  function noteSelection() {
    selected = selectedIn(bubble?.querySelector(".written"));
  }

  function openMenu(at: Point) {
    if (hasMenu) onmenu(message, at, selected);
    selected = "";
  }
</script>

<article
  tabindex="-1"
  class:own
  onmousedowncapture={noteSelection}
  onkeydowncapture={noteSelection}
  {@attach onMenuAsked(openMenu)}
>
  <div class="row line">
    <div bind:this={bubble} class="bubble" class:disowned={message.disowned}>
      {#if message.disowned}<Disowned {name} />{/if}
      {#if message.reply_to}<Quoted quote={message.reply_to} {onseek} />{/if}
      <Attachments attachments={message.attachments} />
      {#if message.text}<Written text={message.text} linked={!message.disowned} />{/if}
      {#if message.edit_undone}
        <p class="small undone">{own ? t("chats.ownEditUndone") : t("chats.editUndone", { name })}</p>
      {/if}
      <p class="meta">{facts(message.edited && t("chats.edited"), timeOfDay(message.sent_at), status)}</p>
    </div>
    {#if hasMenu}
      <button
        class="button icon more"
        aria-label={t("chats.messageOptions")}
        title={t("chats.messageOptions")}
        aria-haspopup="dialog"
        onclick={({ currentTarget }) => openMenu(below(currentTarget))}
      >
        <!-- An icon component would be the costliest part of a row. -->
        <svg aria-hidden="true" width="18" height="18"><path d="M4 9h0M9 9h0M14 9h0" /></svg>
      </button>
    {/if}
  </div>
  {#if message.reactions?.length}<Reactions {message} {name} {canWrite} />{/if}
</article>

<style>
  article {
    display: flex;
    flex-direction: column;
    align-items: start;
    outline: none;
  }

  .own {
    align-items: end;
  }

  .line {
    gap: 0.1rem;
    width: 100%;
  }

  .own .line {
    flex-direction: row-reverse;
  }

  .bubble {
    display: grid;
    gap: 0.2rem;
    max-width: 30rem;
    padding: 0.5rem 0.8rem 0.4rem;
    border-radius: 1.1rem;
    background: var(--sunken);
  }

  .own .bubble {
    background: var(--own-bubble);
    color: #fff;
  }

  .disowned {
    border: 1px solid var(--danger);
    background: var(--danger-wash);
  }

  .undone {
    font-style: italic;
  }

  .meta {
    font-size: 0.75rem;
    text-align: end;
    opacity: 0.82;
  }

  path {
    stroke: currentColor;
    stroke-width: 3;
    stroke-linecap: round;
  }

  /* A pointer, the keyboard or a tap on the message brings it out. */
  article:not(:hover, :focus-within) .button.more {
    color: transparent;
  }

  /* A long press is for the menu, which can copy. */
  @media (hover: none) {
    article {
      -webkit-touch-callout: none;
      -webkit-user-select: none;
      user-select: none;
    }

    article:not(:focus-within) .more {
      pointer-events: none;
    }
  }
</style>
