<!-- @component Linking with no network between the two, on the new device. -->
<script lang="ts">
  import { commands, type CheckedCode, type Named } from "@/backend";
  import Action from "@/components/Action.svelte";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { t } from "@/text";
  import Linked from "./Linked.svelte";

  let deviceName = $state(suggestedDeviceName());
  let request = $state.raw<CheckedCode>();
  let answering = $state(false);
  let answer = $state("");
  let answerer = $state.raw<Named>();

  async function ask() {
    request = await commands.requestLinkByFile(deviceName.trim());
  }

  async function askAfresh() {
    await commands.discardLinkRequest();
    await ask();
  }

  async function inspect() {
    answerer = await commands.inspectLinkAnswer(answer);
  }

  async function finish() {
    await commands.finishLinkByFile(answer);
    await status.reload();
  }
</script>

{#if status.value?.state === "linked"}
  <Linked />
{:else if answerer}
  <Step title={t("link.joinName", { name: answerer.name })}>
    <p class="muted">{t("link.answerCaution")}</p>
    <p class="note small identifier">{answerer.did}</p>
    <Form submit={t("link.yesJoin")} run={finish} />
    <button class="button quiet" data-escape onclick={() => (answerer = undefined)}>{t("link.notMe")}</button>
  </Step>
{:else if answering}
  <Step title={t("link.bringBackAnswer")}>
    <Form submit={t("link.finishLinking")} ready={answer.trim() !== ""} run={inspect}>
      <CodeField submitsOnScan label={t("link.yourPrimaryDevicesAnswer")} bind:value={answer} />
    </Form>
    <button class="button quiet" data-escape onclick={() => (answering = false)}>{t("common.back")}</button>
  </Step>
{:else if request}
  <Step title={t("link.requestTitle")}>
    <p class="muted small">
      {t("link.requestSteps")}
    </p>
    <CodeOutput code={request.code} fileName="covey-link-request.txt" />
    <p>{t("link.requestDigits")}</p>
    <CheckCode code={request.check_code} />
    <button class="button primary" onclick={() => (answering = true)}>{t("link.iHaveItsAnswer")}</button>
    <div class="actions centered">
      <Action look="quiet" run={askAfresh}>{t("link.makeFreshRequest")}</Action>
      <a class="button quiet" data-escape href="#/">{t("common.cancel")}</a>
    </div>
  </Step>
{:else}
  <Step title={t("link.linkWithFiles")}>
    <p class="muted">{t("link.byFilesIntro")}</p>
    <Form submit={t("link.makeRequest")} run={ask}><DeviceNameField bind:value={deviceName} /></Form>
    <div class="actions centered">
      <button class="button quiet" onclick={() => (answering = true)}>{t("link.iHaveItsAnswer")}</button>
      <a class="button quiet" data-escape href="#/join">{t("common.back")}</a>
    </div>
  </Step>
{/if}

<style>
  .identifier {
    overflow-wrap: anywhere;
  }
</style>
