<script lang="ts">
  import { commands, type NetworkMode } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import NetworkChoice from "../settings/NetworkChoice.svelte";

  let mode = $state<NetworkMode>("local");

  async function answer() {
    await commands.setNetwork(mode);
    await status.reload();
  }
</script>

<Step title="Where may Covey connect?" logo>
  <p class="muted">Covey stays offline until you answer. You can change this later in Settings.</p>
  <Form submit="Continue" run={answer}><NetworkChoice among={["local", "anywhere"]} bind:mode /></Form>
</Step>
