<!-- @component Linking, on the new device: it takes the primary's code, or shows its own. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Problem from "@/components/Problem.svelte";
  import Rich from "@/components/Rich.svelte";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import { LinkAttempt } from "./attempt.svelte";
  import ShownCode from "./ShownCode.svelte";

  const attempt = new LinkAttempt();
  let deviceName = $state(suggestedDeviceName());
  let code = $state("");

  const show = () => void attempt.show(deviceName.trim());
  const enter = () => void attempt.use(() => commands.linkWithPrimary(code, deviceName.trim()), "done");

  // The status decides, because a link whose last message was lost still finishes, by ordinary sync.
  $effect(() => {
    if (status.value?.state !== "linked") return;
    attempt.finish();
    say(t("link.thisDeviceIsLinked"));
    go("/");
  });
</script>

{#snippet cancel(label: string)}
  <button type="button" class="button quiet" data-escape onclick={() => attempt.cancel()}>{label}</button>
{/snippet}

{#if attempt.stage === "idle" || attempt.stage === "failed"}
  <Step title={t("link.joinTitle")}>
    <p class="muted">{t("link.joinSteps")}</p>
    <Form submit={t("link.link")} ready={code.trim() !== ""} run={enter}>
      <DeviceNameField bind:value={deviceName} />
      <CodeField submitsOnScan label={t("link.linkCode")} bind:value={code} />
      <Problem failure={attempt.failure} />
    </Form>
    <div class="actions centered">
      <button class="button quiet" onclick={show}>{t("link.showCodeInstead")}</button>
      <a class="button quiet" data-escape href="#/">{t("common.back")}</a>
    </div>
    <a class="button subtle small" href="#/join/files">{t("link.byFilesInstead")}</a>
  </Step>
{:else if attempt.stage === "confirm_join"}
  <Step title={t("link.joinName", { name: attempt.name })}>
    <p class="muted">
      {t("link.joinCaution")}
    </p>
    <Form submit={t("link.yesJoin")} run={commands.confirmDeviceLink}>
      {#snippet others()}{@render cancel(t("link.notMe"))}{/snippet}
    </Form>
  </Step>
{:else if attempt.stage === "show_check_code"}
  <Step title={t("link.checkCodeTitle")}>
    <CheckCode code={attempt.checkCode} />
    <p class="muted"><Rich key="link.joining" values={{ name: attempt.name }} /></p>
    <Waiting label={t("link.waitingForPrimary")} />
    {@render cancel(t("common.cancel"))}
  </Step>
{:else if ["preparing", "showing", "expired"].includes(attempt.stage)}
  <Step title={t("link.linkThisDevice")}>
    <p class="muted small">{t("link.joinShowSteps")}</p>
    <ShownCode {attempt} renew={show} />
    {@render cancel(t("common.cancel"))}
  </Step>
{:else}
  <Step title={t("link.linkThisDevice")}>
    <Waiting
      label={attempt.stage === "connecting" ? t("link.connectingToPrimary") : t("link.gettingYourProfile")}
    />
    {@render cancel(t("common.cancel"))}
  </Step>
{/if}
