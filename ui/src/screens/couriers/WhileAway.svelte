<!-- @component The card under Devices: the couriers in use, or else what one is for. -->
<script lang="ts">
  import Package from "@lucide/svelte/icons/package";
  import Server from "@lucide/svelte/icons/server";
  import { commands, isPhone } from "@/backend";
  import LinkRow from "@/components/LinkRow.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import { states } from "./states";

  const listed = new Live(["couriers", "devices"], commands.listCouriers);
  const list = "/settings/devices/couriers";
</script>

{#if listed.value && !device.isCourier}
  <section class="card stack tight">
    <h2>{t("couriers.whileAway")}</h2>
    {#if listed.value.couriers.length > 0}
      <ul class="list links">
        {#each listed.value.couriers as { device_pubkey, name, state } (device_pubkey)}
          <LinkRow to={list} icon={Package} title={name} hint={states[state]} />
        {/each}
      </ul>
    {:else}
      <p class="small muted">{t("couriers.whileAwayWhy")}</p>
      <div class="actions">
        <a class="button" href="#{device.isPrimary ? `${list}/add` : list}">{t("couriers.useCourier")}</a>
        {#if !isPhone}<a class="button" href="#/settings/this-device">{t("couriers.stayInTray")}</a>{/if}
      </div>
    {/if}
  </section>
  <ul class="list links">
    <LinkRow
      to="/settings/devices/hosting"
      icon={Server}
      title={t("couriers.beCourier")}
      hint={t("couriers.beCourierHint")}
    />
  </ul>
{/if}
