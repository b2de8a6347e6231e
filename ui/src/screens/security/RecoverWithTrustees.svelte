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
  let collecting = $state(false);
  let approvals = $state([{ text: "" }]);
  const given = $derived(approvals.map(({ text }) => text.trim()).filter((text) => text !== ""));

  async function start() {
    request = await commands.startSocialRecovery(deviceName.trim());
  }

  async function finish() {
    await commands.finishSocialRecovery(given);
    await status.reload();
    say("Your identity is yours again");
    go("/settings/devices");
  }
</script>

{#if collecting}
  <Step title="Bring in the approvals">
    <Form submit="Take my identity back" ready={given.length > 0} run={finish}>
      {#each approvals as approval, index (approval)}
        <CodeField label="Approval {index + 1}" bind:value={approval.text} />
      {/each}
      <button type="button" class="button" onclick={() => approvals.push({ text: "" })}>
        Add another approval
      </button>
    </Form>
    <button class="button quiet" onclick={() => (collecting = false)}>Back</button>
  </Step>
{:else if request}
  <Step title="Send this to each trustee">
    <CodeOutput code={request.code} fileName="covey-recovery-request.txt" />
    <p>Then call or meet each one, and read them these digits:</p>
    <CheckCode code={request.check_code} />
    <p class="small muted">
      They choose “A friend lost everything” under Security and recovery, and send you an approval. You can
      close Covey meanwhile: the request stays the same.
    </p>
    <button class="button primary" onclick={() => (collecting = true)}>I have the approvals</button>
    <a class="button quiet" href="#/">Come back later</a>
  </Step>
{:else}
  <Step title="Ask your trustees">
    <p class="muted">
      If you chose trustees, enough of them together can let you back in. If you chose none, only the phrase
      can.
    </p>
    <Form submit="Show my request" run={start}><DeviceNameField bind:value={deviceName} /></Form>
    <a class="button quiet" href="#/recover">Back</a>
  </Step>
{/if}
