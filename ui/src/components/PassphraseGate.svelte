<!-- @component Asks for the passphrase, if there is one, before it shows what it holds. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { commands } from "@/backend";
  import { status } from "@/state/device.svelte";
  import { notePassphraseTyped, passphraseWasJustTyped } from "@/state/passphrase";
  import { t } from "@/text";
  import Form from "./Form.svelte";
  import Step from "./Step.svelte";
  import TextField from "./TextField.svelte";

  let { back, children }: { back: string; children: Snippet } = $props();
  let passed = $state(!status.value?.has_passphrase || passphraseWasJustTyped());
  let passphrase = $state("");

  async function check() {
    await commands.checkPassphrase(passphrase);
    notePassphraseTyped();
    passphrase = "";
    passed = true;
  }
</script>

{#if passed}
  {@render children()}
{:else}
  <Step title={t("common.isItYou")}>
    <p class="muted">{t("common.passphraseNeeded")}</p>
    <Form submit={t("common.continue")} run={check}>
      <TextField
        label={t("common.passphrase")}
        type="password"
        required
        data-autofocus
        bind:value={passphrase}
      />
      {#snippet others()}<a class="button quiet" data-escape href="#{back}">{t("common.cancel")}</a>{/snippet}
    </Form>
  </Step>
{/if}
