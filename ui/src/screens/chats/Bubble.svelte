<script lang="ts">
  import Reply from "@lucide/svelte/icons/reply";
  import Trash from "@lucide/svelte/icons/trash-2";
  import { commands, type Message, type MessageStatus } from "@/backend";
  import Attachments from "@/components/Attachments.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import Written from "@/components/Written.svelte";
  import { facts, timeOfDay } from "@/format";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import Disowned from "./Disowned.svelte";

  interface Props {
    message: Message;
    /** Of the other person. */
    name: string;
    onreply: ((message: Message) => void) | undefined;
    onseek: (id: string) => void;
  }

  let { message, name, onreply, onseek }: Props = $props();

  const statuses: Record<MessageStatus, string> = $derived({
    queued: message.with_courier ? t("couriers.left") : t("couriers.waitingFor", { name }),
    pending_forward: t("chats.waitingForForward"),
    delivered: t("chats.delivered"),
    read: t("chats.read"),
    received: "",
  });
  const own = $derived(message.status !== "received");
  const status = $derived(message.with === device.did ? "" : statuses[message.status]);
</script>

<article tabindex="-1" class="row" class:own>
  <div class="bubble" class:disowned={message.disowned}>
    {#if message.disowned}<Disowned {name} />{/if}
    {#if message.reply_to}
      {@const { id, text } = message.reply_to}
      <button class="quote small one-line" disabled={text === null} onclick={() => onseek(id)}>
        <Name of={text === null ? t("chats.quoteMissing") : text || t("chats.file")} />
      </button>
    {/if}
    <Attachments attachments={message.attachments} />
    {#if message.text}<Written text={message.text} linked={!message.disowned} />{/if}
    <p class="meta">{facts(timeOfDay(message.sent_at), status)}</p>
  </div>
  {#if device.canWritePrivate}
    <div class="tools">
      {#if onreply}
        <button
          class="button icon"
          aria-label={t("chats.reply")}
          title={t("chats.reply")}
          onclick={() => onreply(message)}
        >
          <Reply size={16} />
        </button>
      {/if}
      <Confirm
        label={t("chats.deleteMessage")}
        title={t("chats.deleteThisMessage")}
        submit={t("common.delete")}
        danger
        run={() => commands.deleteMessage(message.with, message.id)}
      >
        {#snippet icon()}<Trash size={16} />{/snippet}
        <p>
          {message.with === device.did ? t("chats.deleteNoteEffect") : t("chats.deleteMessageEffect")}
        </p>
      </Confirm>
    </div>
  {/if}
</article>

<style>
  article {
    gap: 0.1rem;
  }

  .own {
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

  .quote {
    min-width: var(--target);
    min-height: var(--target);
    padding: 0.25rem 0.6rem;
    border-inline-start: 3px solid;
    border-radius: 0.3rem;
    background: color-mix(in srgb, currentColor 12%, transparent);
    text-align: start;
  }

  .meta {
    font-size: 0.75rem;
    text-align: end;
    opacity: 0.82;
  }

  .tools {
    display: flex;
    flex: none;
  }

  /* A pointer, the keyboard or a tap on the message brings its tools out. */
  article:not(:hover, :focus-within) .tools > :global(.button) {
    color: transparent;
  }

  @media (hover: none) {
    article:not(:focus-within) .tools {
      pointer-events: none;
    }
  }
</style>
