<!-- @component Linking with no network between the two, on the new device. -->
<script lang="ts">
  import { commands, type CheckedCode } from "@/backend";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";

  let deviceName = $state(suggestedDeviceName());
  let request = $state.raw<CheckedCode>();
  let answering = $state(false);
  let answer = $state("");

  async function ask() {
    request = await commands.requestLinkByFile(deviceName.trim());
  }

  async function finish() {
    await commands.finishLinkByFile(answer);
    await status.reload();
    say("Linked. Your history arrives when the devices can reach each other.");
    go("/");
  }
</script>

{#if answering}
  <Step title="Bring back the answer">
    <Form submit="Finish linking" ready={answer.trim() !== ""} run={finish}>
      <CodeField label="Your primary device’s answer" bind:value={answer} />
    </Form>
    <button class="button quiet" onclick={() => (answering = false)}>Back</button>
  </Step>
{:else if request}
  <Step title="Take this to your primary device">
    <p class="muted small">
      There, choose “Link new device”, “Enter a code instead”, then “Link with files”.
    </p>
    <CodeOutput code={request.code} fileName="covey-link-request.txt" />
    <p>It will ask for these digits:</p>
    <CheckCode code={request.check_code} />
    <button class="button primary" onclick={() => (answering = true)}>I have its answer</button>
    <a class="button quiet" href="#/">Cancel</a>
  </Step>
{:else}
  <Step title="Link with files">
    <p class="muted">You carry a request to your primary device, and bring its answer back.</p>
    <Form submit="Make the request" run={ask}><DeviceNameField bind:value={deviceName} /></Form>
    <div class="actions centered">
      <button class="button quiet" onclick={() => (answering = true)}>I have its answer</button>
      <a class="button quiet" href="#/join">Back</a>
    </div>
  </Step>
{/if}
