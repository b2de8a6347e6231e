<script lang="ts">
  import { commands } from "@/backend";
  import Cover from "@/components/Cover.svelte";
  import Form from "@/components/Form.svelte";
  import PassphraseField from "@/components/PassphraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { uncover } from "@/state/idle-lock.svelte";
  import { notePassphraseTyped } from "@/state/passphrase";
  import { t } from "@/text";

  let passphrase = $state("");

  async function unlock() {
    await commands.checkPassphrase(passphrase);
    notePassphraseTyped();
    uncover();
  }
</script>

<Cover>
  <Step title={t("start.coveyIsLocked")} logo>
    <Form submit={t("start.unlock")} run={unlock}>
      <PassphraseField bind:value={passphrase} />
    </Form>
  </Step>
</Cover>
