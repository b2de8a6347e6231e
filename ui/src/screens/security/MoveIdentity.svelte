<script lang="ts">
  import { commands, failureOf } from "@/backend";
  import ConfirmOrInsist from "@/components/ConfirmOrInsist.svelte";
  import PassphraseGate from "@/components/PassphraseGate.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { device, status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

  let needsPhrase = $state(false);
  let phrase = $state("");
  const isAlone = !device.isPrimary;

  async function move(command: () => Promise<unknown>) {
    try {
      await command();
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
      {isAlone ? t("security.moveAloneIntro") : t("security.moveIntro")}
    </p>
    <ul class="points">
      <li>{t("security.moveKeepsHistory")}</li>
      <li>{t("security.moveGivesPhrase")}</li>
      <li>{isAlone ? t("security.moveTellsNoOne") : t("security.moveTellsContacts")}</li>
      <li>{t("security.moveNeedsRelinking")}</li>
      <li>{isAlone ? t("security.moveAloneTakesApps") : t("security.moveTakesApps")}</li>
    </ul>
    <ConfirmOrInsist
      label={t("security.moveToNewIdentity")}
      look="primary"
      title={t("security.moveNow")}
      submit={t("security.move")}
      danger
      run={() => move(() => commands.moveToNewIdentity(needsPhrase ? phrase : null))}
      refusals={["phrase_needed"]}
      insistence={t("security.moveWithoutPhrase")}
      insist={() => move(commands.moveWithoutPhrase)}
    >
      <p>{t("security.moveIsFinal")}</p>
      {#if needsPhrase}<PhraseField bind:value={phrase} />{/if}
    </ConfirmOrInsist>
    <a class="button quiet" data-escape href="#/settings/security">{t("common.cancel")}</a>
  </Step>
</PassphraseGate>
