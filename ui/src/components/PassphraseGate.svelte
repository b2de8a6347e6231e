<!-- @component Asks for the passphrase, or on a phone for a fingerprint, if one is set, before it shows what it holds. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { biometrics, commands, isPhone } from "@/backend";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { notePassphraseTyped, passphraseWasJustTyped } from "@/state/passphrase";
  import { t } from "@/text";
  import Form from "./Form.svelte";
  import Loaded from "./Loaded.svelte";
  import PassphraseField from "./PassphraseField.svelte";
  import Step from "./Step.svelte";

  interface Props {
    /** Where Cancel leads, or what it does. */
    back: string | (() => unknown);
    /** Says why it asks, where the person did not come by choice. */
    reason?: string;
    children: Snippet;
  }

  let { back, reason, children }: Props = $props();
  const byBiometrics = new Live([], biometrics.isOn);
  let passed = $state(passphraseWasJustTyped() || !(status.value?.has_passphrase || isPhone));
  let passphrase = $state("");

  async function check() {
    if (byBiometrics.value) await biometrics.confirm(t("common.isItYou"));
    else await commands.checkPassphrase(passphrase);
    notePassphraseTyped();
    passphrase = "";
    passed = true;
  }

  function cancel() {
    if (typeof back === "string") location.hash = back;
    else back();
  }
</script>

{#if passed || (byBiometrics.value === false && !status.value?.has_passphrase)}
  {@render children()}
{:else}
  <Loaded live={byBiometrics}>
    {#snippet children(needsNoTyping)}
      <Step title={t("common.isItYou")}>
        {#if reason}<p>{reason}</p>{/if}
        <p class="muted">{needsNoTyping ? t("common.biometricsNeeded") : t("common.passphraseNeeded")}</p>
        <Form submit={t("common.continue")} run={check}>
          {#if !needsNoTyping}
            <PassphraseField bind:value={passphrase} />
          {/if}
          {#snippet others()}
            <button type="button" class="button quiet" data-escape onclick={cancel}>
              {t("common.cancel")}
            </button>
          {/snippet}
        </Form>
      </Step>
    {/snippet}
  </Loaded>
{/if}
