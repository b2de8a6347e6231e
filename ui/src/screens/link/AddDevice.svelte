<!-- @component Linking, on the primary: it shows its own code, or takes the new device's. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Problem from "@/components/Problem.svelte";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { quoted } from "@/format";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import Approve from "./Approve.svelte";
  import { LinkAttempt } from "./attempt.svelte";
  import ShownCode from "./ShownCode.svelte";

  const attempt = new LinkAttempt();
  let entering = $state(false);
  let code = $state("");
  const ended = $derived(attempt.stage === "failed" || attempt.stage === "idle");

  function show() {
    entering = false;
    void attempt.show(null);
  }

  async function enter() {
    await attempt.cancel();
    entering = true;
  }

  function finish(name: string) {
    attempt.finish();
    say(`${quoted(name)} is linked`);
    go("/settings/devices");
  }

  onMount(show);
  $effect(() => {
    if (attempt.stage === "done") go("/settings/devices");
  });
</script>

{#snippet cancel()}<a class="button quiet" href="#/settings/devices">Cancel</a>{/snippet}

{#if attempt.stage === "awaiting_approval"}
  <Step title="Link {attempt.name ? quoted(attempt.name) : 'this device'}?">
    <Approve onlinked={(device) => finish(device.device_name)} />
    {@render cancel()}
  </Step>
{:else if ended && entering}
  <Step title="Enter the new device’s code">
    <p class="muted">On the new device, choose “Link to my other device”, then “Show a code instead”.</p>
    <Form
      submit="Continue"
      ready={code.trim() !== ""}
      run={() => void attempt.use(() => commands.acceptDeviceLink(code), "awaiting_approval")}
    >
      <CodeField label="Link code" bind:value={code} />
      <Problem failure={attempt.failure} />
    </Form>
    <div class="actions centered">
      <button class="button quiet" onclick={show}>Show a code instead</button>
      {@render cancel()}
    </div>
    <a class="small" href="#/link/files">No network between them? Link with files</a>
  </Step>
{:else if attempt.stage === "failed"}
  <Step title="The device was not linked">
    <Problem failure={attempt.failure} />
    <button class="button primary" onclick={show}>Show a fresh code</button>
    <button class="button" onclick={enter}>Enter a code instead</button>
    {@render cancel()}
  </Step>
{:else if ["idle", "preparing", "showing", "expired"].includes(attempt.stage)}
  <Step title="Link a new device">
    <p class="muted small">Open Covey on it, choose “Link to my other device”, and give it this code.</p>
    <ShownCode {attempt} renew={show} />
    <div class="actions centered">
      <button class="button quiet" onclick={enter}>Enter a code instead</button>
      {@render cancel()}
    </div>
  </Step>
{:else}
  <Step title="Link a new device">
    <Waiting label={attempt.stage === "connecting" ? "Connecting to the new device…" : "Setting it up…"} />
    {@render cancel()}
  </Step>
{/if}
