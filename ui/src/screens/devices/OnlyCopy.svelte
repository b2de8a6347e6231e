<!-- @component Warns if losing this device would lose data. Another device that is merely off is no such risk. -->
<script lang="ts">
  import { commands, type Device } from "@/backend";
  import Rich from "@/components/Rich.svelte";
  import { clock } from "@/state/clock.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";

  const LONG_ABSENCE_MS = 30 * 24 * 60 * 60_000;

  let { linked }: { linked: Device[] } = $props();
  const copies = new Live(["devices"], commands.getCopies);
  const keepers = $derived(
    linked.filter((it) => !it.is_current && it.expires_at === null && it.capabilities.includes("encrypt")),
  );
  const areLongGone = $derived(
    keepers.every(({ last_seen_at }) => last_seen_at !== null && clock.now - last_seen_at > LONG_ABSENCE_MS),
  );
</script>

{#if device.canReadPrivate && keepers.length === 0}
  <p class="note caution small"><Rich key="devices.onlyCopy" link="/settings/backups" /></p>
{:else if device.canReadPrivate && areLongGone && copies.value?.some(({ devices }) => devices <= 1)}
  <p class="note caution small"><Rich key="devices.othersLongGone" link="/settings/backups" /></p>
{/if}
