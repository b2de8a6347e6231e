<script lang="ts">
  import { commands, type Lock } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Form from "@/components/Form.svelte";
  import PassphraseField from "@/components/PassphraseField.svelte";
  import Step from "@/components/Step.svelte";
  import TextField from "@/components/TextField.svelte";
  import { status } from "@/state/device.svelte";
  import { notePassphraseTyped } from "@/state/passphrase";
  import { t } from "@/text";
  import ProfilesLink from "./ProfilesLink.svelte";

  let { lock }: { lock: Lock | null } = $props();
  let passphrase = $state("");
  let again = $state("");

  async function unlock() {
    await commands.unlock(passphrase);
    notePassphraseTyped();
    await status.reload();
  }

  async function askAgain() {
    await commands.unlock("").finally(() => status.reload());
  }

  async function startOver() {
    await commands.startOver();
    passphrase = "";
    await status.reload();
  }
</script>

{#snippet startOverButton(label: string, look: string)}
  <Confirm {label} {look} title={t("start.startOverTitle")} submit={t("start.startOver")} run={startOver}>
    <p>
      {t("start.startOverEffect")}
    </p>
  </Confirm>
{/snippet}

{#if lock === "keychain_closed"}
  <Step title={t("start.keychainClosedTitle")} logo>
    <p class="muted">{t("start.keychainClosedIntro")}</p>
    <Form submit={t("common.tryAgain")} run={askAgain} />
    {@render startOverButton(t("start.startOverWithoutIt"), "quiet")}
    <ProfilesLink />
  </Step>
{:else if lock === "key_missing"}
  <Step title={t("start.keyMissingTitle")} logo>
    <p class="muted">
      {t("start.keyMissingIntro")}
    </p>
    <p class="muted">{t("start.keyMissingAdvice")}</p>
    <Form submit={t("common.tryAgain")} run={askAgain} />
    {@render startOverButton(t("start.startOverWithoutIt"), "")}
    <ProfilesLink />
  </Step>
{:else if lock === "damaged"}
  <Step title={t("health.keystoreTitle")} logo>
    <p class="muted">{t("health.keystoreIntro")}</p>
    {@render startOverButton(t("start.startOverWithoutIt"), "primary")}
    <ProfilesLink />
  </Step>
{:else if lock === "choose_passphrase"}
  <Step title={t("start.choosePassphrase")} logo>
    <p class="muted">{t("start.passphraseIntro")}</p>
    <Form submit={t("common.continue")} ready={passphrase !== "" && passphrase === again} run={unlock}>
      <PassphraseField bind:value={passphrase} />
      <TextField
        label={t("start.typeItAgain")}
        type="password"
        hint={passphrase.startsWith(again) ? undefined : t("start.twoAreNotSame")}
        bind:value={again}
      />
    </Form>
    <ProfilesLink />
  </Step>
{:else}
  <Step title={t("start.coveyIsLocked")} logo>
    <Form submit={t("start.unlock")} run={unlock}>
      <PassphraseField bind:value={passphrase} />
    </Form>
    {@render startOverButton(t("start.iForgotIt"), "quiet")}
    <ProfilesLink />
  </Step>
{/if}
