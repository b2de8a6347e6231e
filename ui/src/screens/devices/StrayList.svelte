<!-- @component The hidden writes on this device: those that wait for the owner, or those that they left hidden. -->
<script lang="ts">
  import EyeOff from "@lucide/svelte/icons/eye-off";
  import type { Strays } from "@/backend";
  import LinkRow from "@/components/LinkRow.svelte";
  import { facts } from "@/format";
  import { t } from "@/text";
  import { areaName } from "./areas";

  let { title, listed }: { title: string; listed: Strays[] } = $props();
</script>

{#if listed.length > 0}
  <section class="stack tight">
    <h2>{title}</h2>
    <ul class="list links">
      {#each listed as { id, device_name, area, count } (id)}
        <LinkRow
          to="/settings/devices/hidden/{id}"
          icon={EyeOff}
          title={areaName(area)}
          hint={facts(t("devices.strayCount", { count }), device_name ?? false)}
        />
      {/each}
    </ul>
  </section>
{/if}
