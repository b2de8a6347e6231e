<!-- @component Linking, on the new device: it takes the primary's code, or shows its own. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { commands } from "@/backend";
  import CheckCode from "@/components/CheckCode.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import Problem from "@/components/Problem.svelte";
  import Rich from "@/components/Rich.svelte";
  import { hasCamera } from "@/components/scan/camera.svelte";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { status } from "@/state/device.svelte";
  import { t } from "@/text";
  import { LinkAttempt } from "./attempt.svelte";
  import Linked from "./Linked.svelte";
  import ShownCode from "./ShownCode.svelte";

  const attempt = new LinkAttempt();
  let deviceName = $state(suggestedDeviceName());
  let newName = $state("");
  let code = $state("");
  let hasLooked = $state(false);

  const show = () => void attempt.show(deviceName.trim());
  const enter = () => void attempt.use(() => commands.linkWithPrimary(code, deviceName.trim()), "done");

  // The status decides, because a link whose last message was lost still finishes, by ordinary sync.
  const isLinked = $derived(status.value?.state === "linked");
  $effect(() => {
    if (isLinked) attempt.finish();
  });

  onMount(() => {
    let isShown = true;
    void hasCamera().then((canScan) => {
      if (isShown && !canScan && !isLinked) show();
      hasLooked = true;
    });
    return () => (isShown = false);
  });

  function rename() {
    deviceName = newName;
    show();
  }
</script>

{#snippet cancel(label: string)}
  <button type="button" class="button quiet" data-escape onclick={() => attempt.cancel()}>{label}</button>
{/snippet}

{#if isLinked}
  <Linked />
{:else if !hasLooked}
  <Step title={t("link.linkThisDevice")}><Waiting label={t("common.loading")} /></Step>
{:else if attempt.stage === "idle" || attempt.stage === "failed"}
  <Step title={t("link.joinTitle")}>
    <p class="muted">{t("link.joinSteps")}</p>
    <Form
      submit={t("link.link")}
      ready={code.trim() !== ""}
      run={enter}
      onedit={() => (attempt.failure = undefined)}
    >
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
    <div class="actions centered">
      <button class="button quiet" onclick={() => attempt.cancel()}>{t("link.scanItsCodeInstead")}</button>
      <a class="button quiet" data-escape href="#/">{t("common.back")}</a>
    </div>
    <Confirm
      label={t("link.itsName", { name: deviceName })}
      look="subtle small"
      title={t("common.nameOfThisDevice")}
      submit={t("common.save")}
      onopen={() => (newName = deviceName)}
      run={rename}
    >
      <DeviceNameField bind:value={newName} />
    </Confirm>
  </Step>
{:else}
  <Step title={t("link.linkThisDevice")}>
    <Waiting
      label={attempt.stage === "connecting" ? t("link.connectingToPrimary") : t("link.gettingYourProfile")}
    />
    {@render cancel(t("common.cancel"))}
  </Step>
{/if}
