<script lang="ts">
  import { commands, type RecoveryCandidate } from "@/backend";

  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Name from "@/components/Name.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { dayAndTime, facts } from "@/format";
  import { status } from "@/state/device.svelte";
  import { afterRecovery, go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import BackupChoice from "./BackupChoice.svelte";

  // A device that is or was linked has a name and a history already.
  const isNew = status.value?.state === "new";
  const next = afterRecovery.path ?? "/settings/devices";
  afterRecovery.path = undefined;
  let phrase = $state("");
  let backup = $state<string | null>(null);
  let deviceName = $state(suggestedDeviceName());
  let candidates = $state.raw<RecoveryCandidate[]>();
  let keep = $state<string[]>([]);

  async function checkPhrase() {
    candidates = await commands.listRecoveryCandidates(phrase, backup);
    keep = [];
  }

  async function recover() {
    await commands.recoverWithPhrase(phrase, isNew ? deviceName.trim() : null, backup, keep);
    await status.reload();
    say(t("security.recovered"));
    go(next);
  }
</script>

{#if !candidates}
  <Step title={t("security.takeYourIdentityBack")}>
    <p class="muted">{t("security.recoverIntro")}</p>
    <Form submit={t("common.continue")} ready={phrase.trim() !== ""} run={checkPhrase}>
      <PhraseField bind:value={phrase} />
      <BackupChoice bind:backup />
    </Form>
    <div class="actions centered">
      <a class="button quiet" href="#/recover/trustees">{t("security.iLostPhraseToo")}</a>
      <a class="button quiet" data-escape href="#/">{t("common.cancel")}</a>
    </div>
  </Step>
{:else}
  <Step title={candidates.length > 0 ? t("security.keepDevicesTitle") : t("security.readyToRecover")}>
    <p class="muted">
      {candidates.length > 0 ? t("security.recoverKeepingSome") : t("security.recoverKeepingNone")}
    </p>
    <Form submit={t("security.takeMyIdentityBack")} run={recover}>
      {#if candidates.length > 0}
        <fieldset aria-label={t("security.devicesThatStay")}>
          {#each candidates as { device_pubkey, device_name, linked_at, was_primary, removed, was_reported } (device_pubkey)}
            <label class="choice">
              <input type="checkbox" value={device_pubkey} bind:group={keep} />
              <span>
                <Name of={device_name} />
                <small>
                  {facts(
                    t("security.linkedAt", { time: dayAndTime(linked_at) }),
                    was_primary && t("security.wasPrimary"),
                    removed && t("security.wasUnlinked"),
                  )}
                </small>
                {#if was_reported}<strong class="small">{t("theft.wasReported")}</strong>{/if}
              </span>
            </label>
          {/each}
        </fieldset>
        {#if candidates.some(({ device_pubkey, was_reported }) => was_reported && keep.includes(device_pubkey))}
          <p class="note problem" role="alert">{t("theft.keepingReported")}</p>
        {/if}
      {/if}
      {#if isNew}<DeviceNameField bind:value={deviceName} />{/if}
      {#if isNew && !backup}
        <p class="note small">
          {t("security.recoverWithoutBackup")}
        </p>
      {/if}
    </Form>
    <button class="button quiet" data-escape onclick={() => (candidates = undefined)}>
      {t("common.back")}
    </button>
  </Step>
{/if}
