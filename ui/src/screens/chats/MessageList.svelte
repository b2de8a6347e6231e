<script lang="ts">
  import { commands, type Message } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { day } from "@/format";
  import { device } from "@/state/device.svelte";
  import { LivePages } from "@/state/live.svelte";
  import { t } from "@/text";
  import Bubble from "./Bubble.svelte";
  import Notice from "./Notice.svelte";

  interface Props {
    did: string;
    sought: string | undefined;
    onreply: ((message: Message) => void) | undefined;
  }

  let { did, sought = $bindable(), onreply }: Props = $props();
  const messages = new LivePages(["messages", "transfers"], (limit, before) =>
    commands.listMessages(did, limit, before),
  );
  let scroller = $state<HTMLElement>();
  let highlighted = $state<string>();

  export function showLatest() {
    scroller?.scrollTo({ top: 0 });
  }

  // Reads further back until the sought message is on the page.
  $effect(() => {
    const shown = messages.value;
    if (sought === undefined || !shown) return;
    if (shown.items.some(({ id }) => id === sought)) {
      scroller?.querySelector(`[data-id="${CSS.escape(sought)}"]`)?.scrollIntoView({ block: "center" });
      highlighted = sought;
      sought = undefined;
    } else if (shown.next !== null) {
      void messages.showMore(500);
    }
  });
</script>

<div class="scroller" bind:this={scroller}>
  <div class="stack tight">
    <ShowMore pages={messages} label={t("chats.showEarlierMessages")} />
    <Loaded live={messages}>
      {#snippet children({ items })}
        {@const inOrder = items.toReversed()}
        {#if items.length === 0}
          <Empty title={t("chats.noMessagesYet")}>
            <p>
              {did === device.did ? t("chats.emptyNotes") : t("chats.emptyChat")}
            </p>
          </Empty>
        {/if}
        <div role="log" aria-label={t("chats.messages")}>
          {#each inOrder as message, index (message.author + message.id)}
            {@const previous = inOrder[index - 1]}
            {#if !previous || day(previous.sent_at) !== day(message.sent_at)}
              <p class="day small muted">{day(message.sent_at)}</p>
            {/if}
            <div class="entry" class:highlighted={message.id === highlighted} data-id={message.id}>
              {#if message.kind === "text"}
                <Bubble {message} {onreply} onseek={(id) => (sought = id)} />
              {:else}
                <Notice {message} />
              {/if}
            </div>
          {/each}
        </div>
      {/snippet}
    </Loaded>
  </div>
</div>

<style>
  /* Reversed, the view rests at the latest message and stays put when earlier ones are added. */
  .scroller {
    display: flex;
    flex: 1;
    flex-direction: column-reverse;
    padding-inline: 0.6rem;
    overflow-y: auto;
    border-top: 1px solid var(--line);
  }

  .scroller > div {
    flex: none;
  }

  .day {
    padding-block: 0.75rem 0.4rem;
    text-align: center;
  }

  .entry {
    padding: 0.15rem;
    border-radius: var(--radius);
  }

  .highlighted {
    background: var(--caution-wash);
  }
</style>
