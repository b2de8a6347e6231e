<!-- @component Linking, on the new device: it takes the primary's code, or shows its own. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Problem from "@/components/Problem.svelte";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { isolated } from "@/format";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { LinkAttempt } from "./attempt.svelte";
  import ShownCode from "./ShownCode.svelte";

  const attempt = new LinkAttempt();
  let deviceName = $state(suggestedDeviceName());
  let code = $state("");

  const show = () => void attempt.show(deviceName.trim());
  const enter = () => void attempt.use(() => commands.linkWithPrimary(code, deviceName.trim()), "done");

  // The status decides, because a link whose last message was lost still finishes, by ordinary sync.
  $effect(() => {
    if (status.value?.state !== "linked") return;
    attempt.finish();
    say("This device is linked");
    go("/");
  });
</script>

{#snippet cancel(label: string)}
  <button type="button" class="button quiet" onclick={() => attempt.cancel()}>{label}</button>
{/snippet}

{#if attempt.stage === "idle" || attempt.stage === "failed"}
  <Step title="Link to your other device">
    <p class="muted">On your primary device, open Devices and choose “Link new device”.</p>
    <Form submit="Link" ready={code.trim() !== ""} run={enter}>
      <DeviceNameField bind:value={deviceName} />
      <CodeField label="Link code" bind:value={code} />
      <Problem failure={attempt.failure} />
    </Form>
    <div class="actions centered">
      <button class="button quiet" onclick={show}>Show a code instead</button>
      <a class="button quiet" href="#/">Back</a>
    </div>
    <a class="small" href="#/join/files">No network between them? Link with files</a>
  </Step>
{:else if attempt.stage === "confirm_join"}
  <Step title="Join {isolated(attempt.name)}?">
    <p class="muted">
      Anyone who saw the code could have used it. Say yes only if this is you, and you just gave the code to
      your own device.
    </p>
    <Form submit="Yes, join" run={commands.confirmDeviceLink}>
      {#snippet others()}{@render cancel("No, that is not me")}{/snippet}
    </Form>
  </Step>
{:else if attempt.stage === "show_check_code"}
  <Step title="Type this on your other device">
    <CheckCode code={attempt.checkCode} />
    <p class="muted">This device is joining <strong><bdi>{attempt.name}</bdi></strong>.</p>
    <Waiting label="Waiting for your other device" />
    {@render cancel("Cancel")}
  </Step>
{:else if ["preparing", "showing", "expired"].includes(attempt.stage)}
  <Step title="Link this device">
    <p class="muted small">On your primary device, choose “Link new device”, then “Enter a code instead”.</p>
    <ShownCode {attempt} renew={show} />
    {@render cancel("Cancel")}
  </Step>
{:else}
  <Step title="Link this device">
    <Waiting
      label={attempt.stage === "connecting" ? "Connecting to your other device…" : "Getting your profile…"}
    />
    {@render cancel("Cancel")}
  </Step>
{/if}
