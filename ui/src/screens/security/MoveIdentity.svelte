<script lang="ts">
  import { commands, failureOf } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import PassphraseGate from "@/components/PassphraseGate.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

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
  <Step title={t("security.moveToNewIdentity")}>
    <p class="muted">
      {t("security.moveIntro")}
    </p>
    <ul class="points">
      <li>{t("security.moveKeepsHistory")}</li>
      <li>{t("security.moveGivesPhrase")}</li>
      <li>{t("security.moveTellsContacts")}</li>
      <li>{t("security.moveNeedsRelinking")}</li>
    </ul>
    <Confirm
      label={t("security.moveToNewIdentity")}
      look="primary"
      title={t("security.moveNow")}
      submit={t("security.move")}
      danger
      run={move}
    >
      <p>{t("security.moveIsFinal")}</p>
      {#if needsPhrase}<PhraseField bind:value={phrase} />{/if}
    </Confirm>
    <a class="button quiet" data-escape href="#/settings/security">{t("common.cancel")}</a>
  </Step>
</PassphraseGate>
