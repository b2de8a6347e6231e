<!-- @component What can be done to a message. One serves a whole chat, since rows leave the page as it scrolls. -->
<script lang="ts">
  import Copy from "@lucide/svelte/icons/copy";
  import Forward from "@lucide/svelte/icons/forward";
  import Pencil from "@lucide/svelte/icons/pencil";
  import Reply from "@lucide/svelte/icons/reply";
  import SmilePlus from "@lucide/svelte/icons/smile-plus";
  import Trash from "@lucide/svelte/icons/trash-2";
  import { failureOf, type Message } from "@/backend";
  import EmojiDialog from "@/components/emoji/EmojiDialog.svelte";
  import Menu from "@/components/Menu.svelte";
  import type { Point } from "@/components/menus";
  import { device } from "@/state/device.svelte";
  import { say, sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import DeleteMessage from "./DeleteMessage.svelte";
  import EditMessage from "./EditMessage.svelte";
  import ForwardMessage from "./ForwardMessage.svelte";
  import { ownReaction, react, toggleReaction } from "./reactions";

  const QUICK_REACTIONS = ["👍", "❤️", "😂", "😮", "😢", "🙏"];

  type Step = "emoji" | "forward" | "edit" | "delete";

  interface Props {
    /** Of the other person. */
    name: string;
    /** To the other person. */
    canWrite: boolean;
    onreply: (message: Message) => void;
  }

  let { name, canWrite, onreply }: Props = $props();
  let menu = $state<ReturnType<typeof Menu>>();
  let asked = $state.raw<{ message: Message; at: Point; selected: string }>();
  let next = $state.raw<{ step: Step; message: Message }>();

  export function open(message: Message, at: Point, selected: string) {
    asked ??= { message, at, selected };
  }

  /** The menu closes first, so that what follows gives the focus back to the message. */
  const choosing = (act: () => unknown) => () => {
    menu?.close();
    act();
  };

  function copy(text: string) {
    navigator.clipboard.writeText(text).then(
      () => say(t("common.copied")),
      (thrown: unknown) => sayProblem(failureOf(thrown).message),
    );
  }

  const onclose = () => (next = undefined);
</script>

{#snippet entry(Icon: typeof Copy, label: string, act: () => unknown)}
  <button class="row entry" onclick={choosing(act)}><Icon size={18} class="muted" />{label}</button>
{/snippet}

{#if asked}
  {@const { message, at, selected } = asked}
  {@const goTo = (step: Step) => () => (next = { step, message })}
  <Menu bind:this={menu} label={t("chats.messageOptions")} {at} onclose={() => (asked = undefined)}>
    {#if canWrite}
      <div class="quick" role="group" aria-label={t("chats.react")}>
        {#each QUICK_REACTIONS as emoji (emoji)}
          <button
            aria-pressed={emoji === ownReaction(message)}
            onclick={choosing(() => toggleReaction(message, emoji))}
          >
            {emoji}
          </button>
        {/each}
        <button
          aria-label={t("chats.moreEmoji")}
          title={t("chats.moreEmoji")}
          onclick={choosing(goTo("emoji"))}
        >
          <SmilePlus size={22} class="muted" />
        </button>
      </div>
      {@render entry(Reply, t("chats.reply"), () => onreply(message))}
    {/if}
    {#if message.text}
      {@render entry(Copy, t("common.copy"), () => copy(selected || message.text))}
    {/if}
    <!-- A copy of what a thief wrote would travel without its warning. -->
    {#if device.canWritePrivate && !message.disowned}
      {@render entry(Forward, t("chats.forward"), goTo("forward"))}
    {/if}
    {#if canWrite && message.status !== "received"}
      {@render entry(Pencil, t("chats.edit"), goTo("edit"))}
    {/if}
    {#if device.canWritePrivate}{@render entry(Trash, t("common.delete"), goTo("delete"))}{/if}
  </Menu>
{/if}

{#if next}
  {@const { step, message } = next}
  {#if step === "emoji"}
    <EmojiDialog onpick={(emoji) => react(message, emoji)} {onclose} />
  {:else if step === "forward"}
    <ForwardMessage {message} {onclose} />
  {:else if step === "edit"}
    <EditMessage {message} {name} {onclose} />
  {:else}
    <DeleteMessage {message} {name} {canWrite} {onclose} />
  {/if}
{/if}

<style>
  button {
    min-height: var(--target);
    border-radius: 0.5rem;
    outline-offset: -2px;
  }

  .quick {
    display: flex;
    margin-bottom: 4px;
    padding-bottom: 4px;
    border-bottom: 1px solid var(--line);
  }

  .quick button {
    display: grid;
    place-items: center;
    width: var(--target);
    font-size: 22px;
  }

  .entry {
    min-width: 10rem;
    padding-inline: 11px;
    text-align: start;
  }

  @media (hover: hover) {
    button:hover {
      background: var(--hover);
    }
  }

  button[aria-pressed="true"] {
    background: var(--accent-wash);
    box-shadow: inset 0 0 0 1px var(--accent);
  }
</style>
