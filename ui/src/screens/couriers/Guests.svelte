<!-- @component Whom this device is a courier for, and how to invite another. It needs no identity. -->
<script lang="ts">
  import { commands, type CourierInvitation } from "@/backend";
  import Action from "@/components/Action.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import TextField from "@/components/TextField.svelte";
  import { day } from "@/format";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import GuestCard from "./GuestCard.svelte";
  import RoomChoice from "./RoomChoice.svelte";

  let { centered = false }: { centered?: boolean } = $props();
  const hosting = new Live(["couriers"], commands.getHosting);
  let name = $state("");
  let room = $state(1e9);
  let shown = $state.raw<{ invitation: CourierInvitation; open: number }>();

  async function invite() {
    const invitation = await commands.createCourierInvitation(name.trim(), room);
    await hosting.reload();
    shown = { invitation, open: hosting.value?.open_invitations ?? 0 };
  }
</script>

<Loaded live={hosting}>
  {#snippet children({ guests, open_invitations })}
    <!-- It goes by itself once it has been used. -->
    {#if shown && open_invitations >= shown.open}
      <p>{t("couriers.invitationSteps", { day: day(shown.invitation.expires_at) })}</p>
      <CodeOutput code={shown.invitation.uri} fileName="covey-courier.txt" />
    {/if}
    <div class="actions" class:centered>
      <Confirm
        label={t("couriers.invite")}
        look={open_invitations > 0 ? "" : "primary"}
        title={t("couriers.invite")}
        submit={t("couriers.makeInvitation")}
        onopen={() => (name = "")}
        run={invite}
      >
        <TextField label={t("couriers.whoFor")} hint={t("couriers.whoForHint")} bind:value={name} />
        <RoomChoice bind:room />
      </Confirm>
    </div>
    {#if open_invitations > 0}
      <div class="row">
        <p class="grow small muted">{t("couriers.openInvitations", { count: open_invitations })}</p>
        <Action look="quiet" run={commands.withdrawCourierInvitations}>{t("couriers.withdraw")}</Action>
      </div>
    {/if}
    {#if guests.length > 0}
      <ul class="list stack tight" aria-label={t("couriers.guests")}>
        {#each guests as guest (guest.did)}<GuestCard {guest} />{/each}
      </ul>
    {:else}
      <p class="small muted">{t("couriers.noGuests")}</p>
    {/if}
  {/snippet}
</Loaded>

<style>
  ul {
    text-align: start;
  }
</style>
