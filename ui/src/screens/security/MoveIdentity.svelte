<script lang="ts">
  import { commands, failureOf } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import PassphraseGate from "@/components/PassphraseGate.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";

  let needsPhrase = $state(false);
  let phrase = $state("");

  async function move() {
    try {
      await commands.moveToNewIdentity(needsPhrase ? phrase : null);
    } catch (thrown) {
      needsPhrase ||= failureOf(thrown).kind === "phrase_needed";
      throw thrown;
    }
    await status.reload();
    go("/phrase");
  }
</script>

<PassphraseGate back="/settings/security">
  <Step title="Move to a new identity">
    <p class="muted">
      A phrase cannot be changed, and whoever has it can become you. The way out is a new identity.
    </p>
    <ul class="points">
      <li>Your history and contacts come with you.</li>
      <li>You get a new phrase to write down.</li>
      <li>Your contacts are told. Each compares a safety number with you, then follows the new you.</li>
      <li>You link your other devices again, and choose trustees again.</li>
    </ul>
    <Confirm label="Move to a new identity" look="primary" title="Move now?" submit="Move" danger run={move}>
      <p>You cannot go back to the old identity on this device.</p>
      {#if needsPhrase}<PhraseField bind:value={phrase} />{/if}
    </Confirm>
    <a class="button quiet" href="#/settings/security">Cancel</a>
  </Step>
</PassphraseGate>
