<!-- @component The rarer things that a device does to itself. -->
<script lang="ts">
  import { commands, type Device } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import ConfirmOrInsist from "@/components/ConfirmOrInsist.svelte";
  import { device } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import KeepsFiles from "./KeepsFiles.svelte";

  let { own }: { own: Device } = $props();

  async function rotate() {
    const { done } = await commands.rotateDeviceKey();
    say(done ? t("devices.keysReplaced") : t("devices.keysPending"));
  }
</script>

<Confirm
  label={t("devices.replaceItsKeys")}
  title={t("devices.replaceThisDevicesKeys")}
  submit={t("devices.replace")}
  run={rotate}
>
  <p>
    {t("devices.replaceKeysEffect")}
  </p>
</Confirm>
{#if !device.isPrimary}
  <ConfirmOrInsist
    label={t("devices.signOut")}
    look="danger"
    title={t("devices.signOutTitle")}
    submit={t("devices.signOut")}
    danger
    run={commands.signOut}
    refusals={["unreachable", "only_copy"]}
    insistence={t("devices.signOutAnyway")}
    insist={commands.signOutAnyway}
  >
    <p>
      {t("devices.signOutEffect")}
    </p>
    <KeepsFiles shown={own} />
  </ConfirmOrInsist>
{/if}
