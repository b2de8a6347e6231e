<script lang="ts">
  import Plus from "@lucide/svelte/icons/plus";
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Screen from "@/components/Screen.svelte";
  import { facts } from "@/format";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import RoomUsed from "./RoomUsed.svelte";
  import { states } from "./states";

  const MOST_HOSTED = 2;
  const listed = new Live(["couriers", "devices"], commands.listCouriers);
</script>

<Screen title={t("couriers.title")} back="/settings/devices">
  <p class="muted">{t("couriers.whileAwayWhy")}</p>
  <Loaded live={listed}>
    {#snippet children({ couriers, must_update })}
      {#if couriers.length > 0}
        <ul class="list stack tight" aria-label={t("couriers.inUse")}>
          {#each couriers as { device_pubkey, name, is_linked, state, reason, used, room } (device_pubkey)}
            <li class="card stack tight">
              <h2><Name of={name} /></h2>
              <p class="small muted">{facts(is_linked && t("couriers.linked"), states[state], reason)}</p>
              {#if used !== null && room !== null}<RoomUsed {used} {room} />{/if}
              {#if device.isPrimary && !is_linked}
                <div class="actions">
                  <Confirm
                    label={t("couriers.stop")}
                    title={t("couriers.stopTitle", { name })}
                    submit={t("couriers.stop")}
                    run={() => commands.stopUsingCourier(device_pubkey)}
                  >
                    <p>{t("couriers.stopEffect")}</p>
                  </Confirm>
                </div>
              {/if}
            </li>
          {/each}
        </ul>
        {#each must_update as name, index (index)}
          <p class="note caution">{t("couriers.mustUpdate", { name })}</p>
        {/each}
      {:else}
        <p>{t("couriers.none")}</p>
      {/if}
      {#if !device.isPrimary}
        <p class="small muted">{t("couriers.onlyPrimary")}</p>
      {:else if couriers.filter((it) => !it.is_linked).length < MOST_HOSTED}
        <div class="actions">
          <a class="button" href="#/settings/devices/couriers/add">
            <Plus size={18} />{t("couriers.useCourier")}
          </a>
        </div>
      {/if}
    {/snippet}
  </Loaded>
</Screen>
