<!-- @component Linking with no network between the two, on the primary. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import LinkWarning from "./LinkWarning.svelte";

  let request = $state("");
  let checkCode = $state("");
  let answer = $state<string>();

  async function approve() {
    answer = (await commands.approveLinkByFile(request, checkCode)).code;
  }
</script>

{#if answer}
  <Step title="Take this answer back">
    <p class="muted">On the new device, choose “I have its answer”.</p>
    <CodeOutput code={answer} fileName="covey-link-answer.txt" />
    <a class="button primary" href="#/settings/devices">Done</a>
  </Step>
{:else}
  <Step title="Link with files">
    <Form submit="Link device" ready={request.trim() !== "" && checkCode !== ""} run={approve}>
      <LinkWarning />
      <CodeField label="The new device’s request" bind:value={request} />
      <CheckCodeField label="The 6 digits on the new device" bind:value={checkCode} />
      {#snippet others()}<a class="button quiet" href="#/settings/devices">Cancel</a>{/snippet}
    </Form>
  </Step>
{/if}
