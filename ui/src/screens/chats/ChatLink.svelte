<script lang="ts">
  import Pin from "@lucide/svelte/icons/pin";
  import type { Conversation, Message } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";
  import Name from "@/components/Name.svelte";
  import { day, number, timeOfDay } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import { summaryOf } from "./summary";

  interface Props {
    did: string;
    name: string;
    message?: Message | null;
    /** Left out in a search. */
    conversation?: Conversation;
    current?: boolean;
    onclick?: () => void;
  }

  let { did, name, message, conversation, current = false, onclick }: Props = $props();
  const unread = $derived(conversation?.unread ?? 0);
  const title = $derived(did === device.did ? t("chats.noteToSelf") : name);
</script>

<li>
  <a class="row" href="#/chats/{did}" aria-current={current ? "page" : undefined} {onclick}>
    <Avatar {did} name={name || title} />
    <div class="grow">
      <div class="row heading">
        <span class="grow one-line" class:unread><Name of={title} /></span>
        {#if message}
          {@const at = conversation?.active_at ?? message.sent_at}
          <span class="muted when">{day(at) === day(clock.now) ? timeOfDay(at) : day(at)}</span>
        {/if}
      </div>
      {#if message}
        <div class="row">
          <span class="grow one-line small muted"><Name of={summaryOf(message)} /></span>
          {#if unread > 0}<span
              class="badge count"
              role="img"
              aria-label={t("common.unread", { count: unread })}
            >
              {number(unread)}
            </span>{:else if conversation?.marked_unread}<span
              class="dot"
              role="img"
              aria-label={t("chats.markedUnread")}
            ></span>{/if}
          {#if conversation?.pinned}<Pin
              size={14}
              class="muted"
              role="img"
              aria-label={t("chats.pinned")}
            />{/if}
        </div>
      {/if}
    </div>
  </a>
</li>

<style>
  .heading {
    flex-wrap: wrap;
    row-gap: 0;
  }

  .heading > .grow {
    flex-basis: 5rem;
  }

  .unread {
    font-weight: 600;
  }

  .dot {
    flex: none;
    width: 0.7rem;
    height: 0.7rem;
    border-radius: 50%;
    background: var(--accent);
  }

  .when {
    flex: none;
    font-size: 0.78rem;
  }
</style>
