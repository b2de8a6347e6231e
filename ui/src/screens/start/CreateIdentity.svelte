<script lang="ts">
  import { commands } from "@/backend";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import TextField from "@/components/TextField.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

  let name = $state("");
  let deviceName = $state(suggestedDeviceName());

  async function create() {
    await commands.createIdentity(name.trim(), deviceName.trim());
    await status.reload();
    go("/phrase");
  }
</script>

<Step title={t("start.createTitle")}>
  <Form submit={t("start.create")} run={create}>
    <TextField
      label={t("start.yourName")}
      hint={t("start.yourContactsSeeThis")}
      required
      data-autofocus
      bind:value={name}
    />
    <DeviceNameField bind:value={deviceName} />
    {#snippet others()}<a class="button quiet" data-escape href="#/">{t("common.back")}</a>{/snippet}
  </Form>
</Step>
