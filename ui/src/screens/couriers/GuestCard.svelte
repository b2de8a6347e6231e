<script lang="ts">
  import { commands, type Guest } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import { facts, fileSize } from "@/format";
  import { t } from "@/text";
  import RoomChoice from "./RoomChoice.svelte";
  import RoomUsed from "./RoomUsed.svelte";

  let { guest }: { guest: Guest } = $props();
  const name = $derived(guest.is_own ? t("couriers.you") : guest.name);
  let room = $state(0);
</script>

<li class="card stack tight">
  <h2><Name of={name} /></h2>
  <p class="small muted">
    {facts(
      guest.has_left && t("couriers.hasLeft"),
      guest.devices_online > 0 && t("couriers.online"),
      t("couriers.held", { parcels: guest.parcels, files: guest.files }),
    )}
  </p>
  <RoomUsed used={guest.used} room={guest.room_now} />
  {#if guest.room_now < guest.room}
    <p class="small muted">{t("couriers.diskTooSmall", { room: fileSize(guest.room) })}</p>
  {/if}
  <div class="actions">
    <Confirm
      label={t("couriers.changeRoom")}
      title={t("couriers.roomFor", { name })}
      submit={t("common.save")}
      onopen={() => (room = guest.room)}
      run={() => commands.setGuestRoom(guest.did, room)}
    >
      <RoomChoice bind:room />
    </Confirm>
    {#if !guest.is_own}
      <Confirm
        label={t("couriers.sendAway")}
        look="danger"
        title={t("couriers.sendAwayTitle", { name })}
        submit={t("couriers.sendAway")}
        danger
        run={() => commands.sendGuestAway(guest.did)}
      >
        <p>{t("couriers.sendAwayEffect")}</p>
      </Confirm>
    {/if}
  </div>
</li>
