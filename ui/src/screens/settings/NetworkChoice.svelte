<script lang="ts">
  import type { NetworkMode } from "@/backend";
  import { t } from "@/text";

  let { mode = $bindable(), among }: { mode: NetworkMode; among: NetworkMode[] } = $props();

  const modes: Record<NetworkMode, { name: string; meaning: string }> = {
    local: {
      name: t("settings.onlyOnSameNetwork"),
      meaning: t("settings.localMeaning"),
    },
    anywhere: {
      name: t("settings.anywhere"),
      meaning: t("settings.anywhereMeaning"),
    },
    loopback: { name: t("settings.onlyOnThisComputer"), meaning: t("settings.loopbackMeaning") },
  };
</script>

<fieldset aria-label={t("settings.whereCoveyMayConnect")}>
  {#each among as value (value)}
    <label class="choice">
      <input type="radio" name="network" {value} bind:group={mode} />
      <span>{modes[value].name}<small>{modes[value].meaning}</small></span>
    </label>
  {/each}
</fieldset>
