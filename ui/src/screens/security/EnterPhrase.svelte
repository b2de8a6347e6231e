<!-- @component Checks a phrase that this device does not hold, after which it opens this device's data. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Form from "@/components/Form.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  let phrase = $state("");

  async function confirm() {
    await commands.confirmRecoveryPhrase(phrase);
    await status.reload();
    say(t("security.phraseAccepted"));
    go("/");
  }
</script>

<Step title={t("security.enterYourPhrase")}>
  <p class="muted">{t("security.enterPhraseIntro")}</p>
  <Form submit={t("start.check")} ready={phrase.trim() !== ""} run={confirm}>
    <PhraseField bind:value={phrase} />
  </Form>
  <a class="button quiet" data-escape href="#/">{t("common.cancel")}</a>
</Step>
