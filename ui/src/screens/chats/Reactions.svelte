<!-- @component The reactions under a message. Pressing one gives the same, or takes one's own back. -->
<script lang="ts">
  import type { Message } from "@/backend";
  import { number } from "@/format";
  import { t } from "@/text";
  import { ownReaction, toggleReaction } from "./reactions";

  let { message, name, canWrite }: { message: Message; name: string; canWrite: boolean } = $props();
  const given = $derived(message.reactions?.map(({ emoji }) => emoji) ?? []);
  const own = $derived(ownReaction(message));

  function labelOf(emoji: string, count: number): string {
    if (emoji !== own) return t("chats.theyReacted", { name, emoji });
    return count > 1 ? t("chats.bothReacted", { count, name, emoji }) : t("chats.youReacted", { emoji });
  }
</script>

<div class="reactions">
  {#each new Set(given) as emoji (emoji)}
    {@const count = given.filter((other) => other === emoji).length}
    {@const label = labelOf(emoji, count)}
    <button
      aria-label={label}
      title={label}
      aria-pressed={emoji === own}
      disabled={!canWrite}
      onclick={() => toggleReaction(message, emoji)}
    >
      <span class="one-line">
        {emoji}{#if count > 1}<small>{number(count)}</small>{/if}
      </span>
    </button>
  {/each}
</div>

<style>
  .reactions {
    display: flex;
    /* The buttons are larger than they look, for a finger. */
    margin: calc((1.7rem - var(--target)) / 2 - 0.3rem) 0.4rem calc((1.7rem - var(--target)) / 2);
  }

  button {
    position: relative;
    min-width: var(--target);
    max-width: 5rem;
    min-height: var(--target);
    padding-inline: 1px;
    outline-offset: -4px;
  }

  button:disabled {
    cursor: default;
  }

  span {
    display: block;
    padding-inline: 0.4rem;
    border: 1px solid var(--line);
    border-radius: 1rem;
    background: var(--raised);
    line-height: 1.6rem;
  }

  [aria-pressed="true"] span {
    border-color: var(--accent);
    background: var(--accent-wash);
    box-shadow: inset 0 0 0 1px var(--accent);
  }

  small {
    margin-inline-start: 0.25rem;
  }
</style>
