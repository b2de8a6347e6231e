<!-- @component The rarer things that the primary does to another device. -->
<script lang="ts">
  import { commands, type Device, type Role } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import ConfirmOrInsist from "@/components/ConfirmOrInsist.svelte";
  import { status } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import KeepsFiles from "./KeepsFiles.svelte";
  import RoleChoice from "./RoleChoice.svelte";

  let { sibling }: { sibling: Device } = $props();
  let role = $state<Role>("full");
  const name = $derived(sibling.device_name);

  async function handOver(transfer: (key: string) => Promise<unknown>) {
    const news = t("devices.madePrimary", { name });
    await transfer(sibling.device_pubkey);
    say(news);
  }
</script>

<Confirm
  label={t("devices.changeAccess")}
  title={t("devices.whatMayNameDo", { name })}
  submit={t("common.save")}
  onopen={() => (role = sibling.role)}
  run={() => commands.setDeviceRole(sibling.device_pubkey, role)}
>
  <RoleChoice bind:role holdsMessages={sibling.capabilities.includes("encrypt")} />
  {#if role !== "full"}<KeepsFiles shown={sibling} />{/if}
</Confirm>
{#if sibling.role === "full" && sibling.expires_at === null}
  <ConfirmOrInsist
    label={t("devices.makePrimary")}
    title={t("devices.makePrimaryTitle", { name })}
    submit={t("devices.makePrimary")}
    run={() => handOver(commands.transferPrimary)}
    refusals={["unreachable"]}
    insistence={t("devices.makePrimaryAnyway")}
    insist={() => handOver(commands.transferPrimaryAnyway)}
  >
    <p>
      {t("devices.makePrimaryEffect")}
    </p>
    {#if status.value?.phrase_pending}
      <p class="note small">
        {t("devices.phraseOnlyHere")}
      </p>
    {/if}
  </ConfirmOrInsist>
{/if}
