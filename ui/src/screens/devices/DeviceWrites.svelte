<!-- @component What a removed device wrote, in each area. -->
<script lang="ts">
  import { commands } from "@/backend";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import { areaName, areas } from "./areas";
  import WriteList from "./WriteList.svelte";

  let { key, hidden }: { key: string; hidden: number } = $props();
</script>

<section class="stack tight">
  <h2>{t("devices.whatItWrote")}</h2>
  <p>
    {#if device.isPrimary}
      {t("devices.undoAdvice")}
    {:else}
      {t("devices.undoOnPrimary")}
    {/if}
  </p>
  <p class="small muted">
    {t("devices.writesOrder")}
    {#if hidden > 0}{t("devices.undoneCount", { changes: hidden })}{/if}
  </p>
</section>
{#each areas as area (area)}
  <WriteList
    title={areaName(area)}
    marksHidden
    read={(limit, before) => commands.listDeviceWrites(key, area, limit, before)}
    moveLine={device.isPrimary ? (position) => commands.moveCut(key, area, position) : undefined}
  />
{/each}
