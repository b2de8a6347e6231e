<script lang="ts">
  import { commands, type Lock } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import TextField from "@/components/TextField.svelte";
  import { status } from "@/state/device.svelte";
  import { notePassphraseTyped } from "@/state/passphrase";

  let { lock }: { lock: Lock | null } = $props();
  let passphrase = $state("");
  let again = $state("");

  async function unlock() {
    await commands.unlock(passphrase);
    notePassphraseTyped();
    await status.reload();
  }

  async function startOver() {
    await commands.startOver();
    passphrase = "";
    await status.reload();
  }
</script>

{#snippet startOverButton(label: string, look: string)}
  <Confirm {label} {look} title="Start over on this device?" submit="Start over" run={startOver}>
    <p>
      The locked data is moved aside, and nothing is deleted. You can then link this device from another of
      yours, or recover with your phrase.
    </p>
  </Confirm>
{/snippet}

{#if lock === "key_missing"}
  <Step title="The key to your data is missing" logo>
    <p class="muted">
      Your data is still here, but the keychain entry or key file that opens it is not. This happens when a
      folder is restored or moved to another computer.
    </p>
    <p class="muted">If you can bring the key back, do that and open Covey again.</p>
    {@render startOverButton("Start over without it", "primary")}
  </Step>
{:else if lock === "choose_passphrase"}
  <Step title="Choose a passphrase" logo>
    <p class="muted">It locks Covey on this device. You type it each time Covey opens.</p>
    <Form submit="Continue" ready={passphrase !== "" && passphrase === again} run={unlock}>
      <TextField label="Passphrase" type="password" data-autofocus bind:value={passphrase} />
      <TextField
        label="Type it again"
        type="password"
        hint={passphrase.startsWith(again) ? undefined : "The two are not the same."}
        bind:value={again}
      />
    </Form>
  </Step>
{:else}
  <Step title="Covey is locked" logo>
    <Form submit="Unlock" run={unlock}>
      <TextField label="Passphrase" type="password" required data-autofocus bind:value={passphrase} />
    </Form>
    {@render startOverButton("I forgot it", "quiet")}
  </Step>
{/if}
