<script lang="ts">
  import { commands, type CheckedCode } from "@/backend";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { go, route } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  const onlyPhrase = route.path === "/recover/new-phrase";
  let deviceName = $state(suggestedDeviceName());
  let request = $state.raw<CheckedCode>();
  let collecting = $state(false);
  let approvals = $state([{ text: "" }]);
  const given = $derived(approvals.map(({ text }) => text.trim()).filter((text) => text !== ""));

  async function start() {
    request = await commands.startSocialRecovery(deviceName.trim());
  }

  async function finish() {
    try {
      await (onlyPhrase ? commands.finishNewPhrase(given) : commands.finishSocialRecovery(given));
    } catch (thrown) {
      // The request may now carry something that a trustee had missed.
      await start();
      throw thrown;
    }
    await status.reload();
    if (!onlyPhrase) say(t("security.recovered"));
    go(onlyPhrase ? "/phrase" : "/settings/devices");
  }
</script>

{#if collecting}
  <Step title={t("security.bringInApprovals")}>
    <Form
      submit={onlyPhrase ? t("security.getNewPhrase") : t("security.takeMyIdentityBack")}
      ready={given.length > 0}
      run={finish}
    >
      {#each approvals as approval, index (approval)}
        <CodeField label={t("security.approvalNumber", { position: index + 1 })} bind:value={approval.text} />
      {/each}
      <button type="button" class="button" onclick={() => approvals.push({ text: "" })}>
        {t("security.addAnotherApproval")}
      </button>
    </Form>
    <button class="button quiet" data-escape onclick={() => (collecting = false)}>{t("common.back")}</button>
  </Step>
{:else if request}
  <Step title={t("security.sendRequestTitle")}>
    <CodeOutput code={request.code} fileName="covey-recovery-request.txt" />
    <p>{t("security.readDigitsOut")}</p>
    <CheckCode code={request.check_code} />
    <p class="small muted">
      {t("security.trusteeSteps")}
    </p>
    <button class="button primary" onclick={() => (collecting = true)}>{t("security.iHaveApprovals")}</button>
    <a class="button quiet" href="#/">{t("security.comeBackLater")}</a>
  </Step>
{:else}
  <Step title={t("security.askYourTrustees")}>
    <p class="muted">
      {onlyPhrase ? t("security.newPhraseIntro") : t("security.askTrusteesIntro")}
    </p>
    <Form submit={t("security.showMyRequest")} run={start}>
      {#if !onlyPhrase}<DeviceNameField bind:value={deviceName} />{/if}
    </Form>
    <a class="button quiet" data-escape href={onlyPhrase ? "#/settings/phrase" : "#/recover"}>
      {t("common.back")}
    </a>
  </Step>
{/if}
