<!-- @component Whether a sibling is online, how it is reached or why not, and how far its sync is. -->
<script lang="ts">
  import type { Device, SyncStatus } from "@/backend";
  import { facts, timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { t } from "@/text";

  let { sibling, sync }: { sibling: Device; sync: SyncStatus | undefined } = $props();

  const routes = { direct: t("devices.onlineDirect"), relayed: t("devices.onlineThroughRelay") };
  const progress = $derived(sync?.devices.find((entry) => entry.device_pubkey === sibling.device_pubkey));
  const behind = $derived(progress && progress.done < progress.total ? progress : undefined);
</script>

<div class="small muted">
  {#if sibling.online}
    <p>
      <span class="dot"></span>{facts(
        sibling.route ? routes[sibling.route] : t("devices.online"),
        progress && !behind && t("devices.upToDate"),
      )}
    </p>
  {:else}
    <p>
      {sibling.last_seen_at === null
        ? t("devices.notSeenYet")
        : t("devices.lastSeenTime", { time: timeAgo(sibling.last_seen_at, clock.now) })}
    </p>
    {#if sibling.unreachable}<p>{sibling.unreachable}</p>{/if}
  {/if}
  {#if behind}
    <label>
      {sibling.online ? t("devices.syncing", behind) : t("devices.syncPaused", behind)}
      <progress value={behind.done} max={behind.total}></progress>
    </label>
  {/if}
</div>

<style>
  .dot {
    display: inline-block;
    width: 0.55rem;
    height: 0.55rem;
    margin-inline-end: 0.4rem;
    border-radius: 50%;
    background: var(--online);
  }
</style>
