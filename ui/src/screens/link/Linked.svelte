<!-- @component The end of a link on either device, with how far the history is. -->
<script lang="ts">
  import CircleCheck from "@lucide/svelte/icons/circle-check";
  import { commands } from "@/backend";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { Live } from "@/state/live.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";
  import { backlogOf } from "../devices/status";
  import { liveSyncStatus } from "../devices/sync.svelte";

  /** On the primary, the new device's key. */
  let { added }: { added?: string } = $props();
  const devices = new Live(["devices"], commands.getLinkedDevices);
  const sync = liveSyncStatus();
  // Until a sync has ended, "nothing to move" may only mean that the two have not compared yet.
  const synced = new Live([], async () => {
    await commands.forceDeviceSync();
    await Promise.all([sync.reload(), devices.reload()]);
    return true;
  });
  const other = $derived(devices.value?.find((it) => (added ? it.device_pubkey === added : it.is_primary)));
  const name = $derived(other?.device_name ?? "");
  const backlog = $derived(other && backlogOf(other, sync.value));
  const hasEnded = $derived(synced.value ?? synced.failure !== undefined);
</script>

<Step title={added ? t("link.newDeviceIsLinked") : t("link.thisDeviceIsLinked")}>
  <p class="sign"><CircleCheck size={56} /></p>
  {#if devices.value ?? devices.failure}
    {#if other}
      <p>{added ? t("link.addedIntro", { name }) : t("link.joinedIntro", { name })}</p>
    {/if}
    <button class="button primary" data-escape onclick={() => go(added ? "/settings/devices" : "/")}>
      {t("link.done")}
    </button>
  {/if}
  <div class="history stack tight">
    {#if hasEnded && !other?.online}
      <p class="muted" role="status">{t("link.historyLater")}</p>
    {:else if !hasEnded || backlog}
      <Waiting label={t("link.copyingHistory")} />
      {#if backlog}
        <progress aria-label={t("link.copyingHistory")} value={backlog.done} max={backlog.total}></progress>
      {/if}
      <p class="small muted">{t("link.noNeedToWait")}</p>
    {:else if added}
      <p class="muted" role="status">{t("link.itHasHistory")}</p>
    {/if}
    {#if !added && sync.value}
      {@const { posts, messages, transfers } = sync.value}
      <p class="muted">
        {t("devices.holdings", { posts, messages })}
        {#if transfers.length > 0}{t("link.filesToCome", { files: transfers.length })}{/if}
      </p>
    {/if}
  </div>
</Step>

<style>
  .sign {
    color: var(--accent);
  }

  /* Room for its longest state, so that the button stays under the finger. */
  .history {
    min-height: 11rem;
  }
</style>
