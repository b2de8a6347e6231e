<!-- @component Linking with no network between the two, on the primary. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";
  import LinkWarning from "./LinkWarning.svelte";

  let request = $state("");
  let checkCode = $state("");
  let answer = $state<string>();

  let wasReported = $state(false);

  $effect(() => {
    const inspected = request;
    // What is wrong with a request is said when it is approved.
    const newcomer = commands.inspectLinkRequest(inspected).catch(() => undefined);
    void newcomer.then((it) => {
      if (inspected === request) wasReported = it?.was_reported ?? false;
    });
  });

  async function approve() {
    answer = (await commands.approveLinkByFile(request, checkCode)).code;
  }
</script>

{#if answer}
  <Step title={t("link.takeThisAnswerBack")}>
    <p class="muted">{t("link.answerSteps")}</p>
    <CodeOutput code={answer} fileName="covey-link-answer.txt" />
    <a class="button primary" href="#/settings/devices">{t("link.done")}</a>
  </Step>
{:else}
  <Step title={t("link.linkWithFiles")}>
    <Form submit={t("link.linkDevice")} ready={request.trim() !== "" && checkCode !== ""} run={approve}>
      <LinkWarning {wasReported} />
      <CodeField label={t("link.newDevicesRequest")} bind:value={request} />
      <CheckCodeField label={t("link.requestDigitsLabel")} length={20} bind:value={checkCode} />
      {#snippet others()}<a class="button quiet" data-escape href="#/settings/devices">
          {t("common.cancel")}
        </a>{/snippet}
    </Form>
  </Step>
{/if}
