<script lang="ts">
  import ChevronDown from "@lucide/svelte/icons/chevron-down";
  import { onMount, tick, untrack, type ComponentProps } from "svelte";
  import { commands } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Rich from "@/components/Rich.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import Windowed from "@/components/Windowed.svelte";
  import { day } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device } from "@/state/device.svelte";
  import { LiveHistory } from "@/state/history.svelte";
  import { t } from "@/text";
  import Bubble from "./Bubble.svelte";
  import Notice from "./Notice.svelte";

  const NEAR_THE_END_PX = 8;
  /** A message that can go has gone by then. */
  const PATIENCE_MS = 3000;

  interface Props {
    did: string;
    name: string;
    sought: string | undefined;
    canWrite: boolean;
    /** As it was when the chat was opened. */
    firstUnread: string | undefined;
    onmenu: ComponentProps<typeof Bubble>["onmenu"];
  }

  let { did, name, sought = $bindable(), canWrite, firstUnread, onmenu }: Props = $props();
  const messages = new LiveHistory(
    ["messages", "transfers"],
    (limit, before) => commands.listMessages(did, limit, before),
    async (after, limit) => (await commands.listLaterMessages(did, after, limit)).next,
  );
  let scroller = $state<HTMLElement>();
  let rows = $state<{ scrollTo: (id: string) => void; offsetOf: (id: string) => number | undefined }>();
  let highlighted = $state<string>();
  /** The view stays at the latest message until the person scrolls up. */
  let following = $state(true);
  let last = { scrollTop: 0, scrollHeight: 0 };
  /** The view stays at the divider while rows are measured, until the person scrolls or a message comes. */
  let isAtDivider = untrack(() => firstUnread !== undefined);

  const latest = $derived(messages.isDetached ? undefined : messages.value?.at(0));
  const latestId = $derived(latest?.id);
  /** The message that was first may have been deleted since. */
  const belowDivider = $derived(
    firstUnread === undefined ? undefined : messages.value?.findLast(({ id }) => id >= firstUnread)?.id,
  );
  const isWaiting = $derived(
    did !== device.did &&
      latest?.status === "queued" &&
      !latest.with_courier &&
      clock.now > latest.sent_at + PATIENCE_MS,
  );

  const isNearTheEnd = ({ scrollTop, scrollHeight, clientHeight }: HTMLElement) =>
    !messages.isDetached && scrollHeight - clientHeight - scrollTop < NEAR_THE_END_PX;

  function moveTo(offset: number) {
    if (!scroller) return;
    scroller.scrollTop = offset;
    last = { scrollTop: scroller.scrollTop, scrollHeight: scroller.scrollHeight };
    following = isNearTheEnd(scroller);
  }

  export async function showLatest() {
    isAtDivider = false;
    if (messages.isDetached) await messages.returnToLatest().then(tick);
    moveTo(scroller?.scrollHeight ?? 0);
  }

  function keepPlace() {
    const divider = isAtDivider && belowDivider ? rows?.offsetOf(belowDivider) : undefined;
    if (divider !== undefined) moveTo(divider);
    else if (following && !messages.isDetached) moveTo(scroller?.scrollHeight ?? 0);
  }

  function onscroll({ currentTarget }: { currentTarget: HTMLElement }) {
    const { scrollTop, scrollHeight } = currentTarget;
    // Rows that are being measured move the view too.
    const scrolledBy = scrollHeight === last.scrollHeight ? scrollTop - last.scrollTop : 0;
    if (scrolledBy !== 0) isAtDivider = false;
    if (isNearTheEnd(currentTarget)) following = true;
    else if (scrolledBy < 0) following = false;
    last = { scrollTop, scrollHeight };
  }

  function followResizing(element: HTMLElement) {
    const observer = new ResizeObserver(keepPlace);
    observer.observe(element);
    return () => observer.disconnect();
  }

  async function seek(id: string) {
    isAtDivider = false;
    await messages.reach(id);
    await tick();
    if (sought !== id) return;
    following = scroller?.scrollHeight === scroller?.clientHeight;
    rows?.scrollTo(id);
    highlighted = id;
    sought = undefined;
  }

  $effect(() => {
    const id = sought;
    if (id !== undefined) untrack(() => void seek(id));
  });

  onMount(() => {
    if (firstUnread !== undefined) void messages.reach(firstUnread);
  });

  let firstLatestId: string | undefined;
  $effect(() => {
    firstLatestId ??= latestId;
    if (latestId !== undefined && latestId !== firstLatestId) isAtDivider = false;
  });
</script>

<div class="messages">
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (the arrow keys scroll it) -->
  <div
    bind:this={scroller}
    class="scroller"
    data-scroller
    role="log"
    tabindex="0"
    aria-label={t("chats.messages")}
    aria-live={following ? "polite" : "off"}
    {onscroll}
    {@attach followResizing}
  >
    <div class="content" {@attach followResizing}>
      <Loaded live={messages}>
        {#snippet children(items)}
          {#if items.length === 0}
            <Empty title={t("chats.noMessagesYet")}>
              <p>{did === device.did ? t("chats.emptyNotes") : t("chats.emptyChat")}</p>
            </Empty>
          {/if}
          <Windowed bind:this={rows} history={messages} latestLast>
            {#snippet children(message, previous)}
              {@const date = day(message.sent_at)}
              {#if !previous || day(previous.sent_at) !== date}
                <p class="day small muted">{date}</p>
              {/if}
              {#if message.id === belowDivider}
                <p class="row divider small">{t("chats.unreadMessages")}</p>
              {/if}
              <div class="entry" class:highlighted={message.id === highlighted}>
                {#if message.kind === "text"}
                  <Bubble {message} {name} {canWrite} {onmenu} onseek={(id) => (sought = id)} />
                {:else}
                  <Notice {message} {name} />
                {/if}
              </div>
            {/snippet}
          </Windowed>
          {#if isWaiting}
            <p class="day small muted">
              <Rich key="couriers.waitingWhy" values={{ name }} link="/settings/devices/couriers" />
            </p>
          {/if}
        {/snippet}
      </Loaded>
    </div>
  </div>
  {#if sought !== undefined}
    <div class="floating note"><Waiting label={t("chats.finding")} /></div>
  {:else if !following}
    <button class="floating button icon" aria-label={t("chats.goToLatest")} onclick={showLatest}>
      <ChevronDown size={20} />
    </button>
  {/if}
</div>

<style>
  .messages {
    position: relative;
    flex: 1;
    min-height: 0;
    border-top: 1px solid var(--line);
  }

  .scroller {
    display: flex;
    flex-direction: column;
    height: 100%;
    padding-inline: 0.6rem;
    overflow-y: auto;
    outline-offset: -2px;
  }

  .content {
    flex: none;
    margin-top: auto;
  }

  .day {
    padding-block: 0.75rem 0.4rem;
    text-align: center;
  }

  .divider {
    padding: 0.5rem 0.15rem;
    color: var(--accent);
    font-weight: 500;
  }

  .divider::before,
  .divider::after {
    content: "";
    flex: 1;
    border-top: 1px solid;
  }

  .entry {
    padding: 0.15rem;
    border-radius: var(--radius);
  }

  .highlighted {
    background: var(--caution-wash);
  }

  .floating {
    position: absolute;
    inset-block-end: 0.6rem;
    inset-inline-end: 0.75rem;
    background: var(--raised);
    box-shadow: 0 1px 4px #00000050;
  }
</style>
