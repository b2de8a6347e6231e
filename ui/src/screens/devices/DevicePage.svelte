<!-- @component One device, whether it is linked or no longer. -->
<script lang="ts">
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { t } from "@/text";
  import LinkedDevice from "./LinkedDevice.svelte";
  import { find, liveDevices } from "./lists.svelte";
  import RemovedDevice from "./RemovedDevice.svelte";

  let { key }: { key: string } = $props();
  const devices = liveDevices();
  const linked = $derived(find(devices.value?.linked, key));
  const removed = $derived(find(devices.value?.removed, key));
</script>

<Screen title={(linked ?? removed)?.device_name ?? t("common.devices")} back="/settings/devices">
  <Loaded live={devices}>
    {#if linked}
      <LinkedDevice shown={linked} hasHidden={removed !== undefined} />
    {:else if removed}
      <RemovedDevice gone={removed} />
    {:else}
      <Empty title={t("devices.unknown")} />
    {/if}
  </Loaded>
</Screen>
