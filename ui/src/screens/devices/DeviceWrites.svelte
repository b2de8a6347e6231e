<!-- @component What a removed device wrote, in each area. -->
<script lang="ts">
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import AreaWrites from "./AreaWrites.svelte";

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
<AreaWrites {key} area="social" title={t("devices.postsAndProfile")} />
<AreaWrites {key} area="private" title={t("devices.privateArea")} />
