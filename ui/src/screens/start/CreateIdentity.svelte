<script lang="ts">
  import { commands } from "@/backend";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import TextField from "@/components/TextField.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";

  let name = $state("");
  let deviceName = $state(suggestedDeviceName());

  async function create() {
    await commands.createIdentity(name.trim(), deviceName.trim());
    await status.reload();
    go("/phrase");
  }
</script>

<Step title="What should people call you?">
  <Form submit="Create" run={create}>
    <TextField label="Your name" hint="Your contacts see this." required data-autofocus bind:value={name} />
    <DeviceNameField bind:value={deviceName} />
    {#snippet others()}<a class="button quiet" href="#/">Back</a>{/snippet}
  </Form>
</Step>
