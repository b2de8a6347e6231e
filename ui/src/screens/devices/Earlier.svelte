<!-- @component The last deeds of a device that stay. A thief who gave a false date is found here. -->
<script lang="ts">
  import { commands, type Deed } from "@/backend";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import WriteList from "./WriteList.svelte";

  let { key, deeds }: { key: string; deeds: Deed[] } = $props();
  const undo = ({ area, write }: Deed) => commands.moveCut(key, area, write.position - 1);
</script>

{#if deeds.length > 0}
  <section class="stack tight">
    <h2>{t("theft.earlier")}</h2>
    <p class="small muted">{device.isPrimary ? t("theft.earlierAdvice") : t("theft.undoOnPrimary")}</p>
    <WriteList
      label={t("theft.earlier")}
      items={deeds}
      answer={t("theft.notMe")}
      run={device.isPrimary ? undo : undefined}
    />
  </section>
{/if}
