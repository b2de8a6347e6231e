<!-- @component Linking, on the primary: it shows its own code, or takes the new device's. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Problem from "@/components/Problem.svelte";
  import Step from "@/components/Step.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { t } from "@/text";
  import Approve from "./Approve.svelte";
  import { LinkAttempt } from "./attempt.svelte";
  import Linked from "./Linked.svelte";
  import ShownCode from "./ShownCode.svelte";

  const attempt = new LinkAttempt();
  let entering = $state(false);
  let code = $state("");
  let added = $state<string>();
  const ended = $derived(attempt.stage === "failed" || attempt.stage === "idle");

  function show() {
    entering = false;
    void attempt.show(null);
  }

  async function enter() {
    await attempt.cancel();
    entering = true;
  }

  function finish(key: string) {
    attempt.finish();
    added = key;
  }

  onMount(show);
</script>

{#snippet cancel()}<a class="button quiet" data-escape href="#/settings/devices">
    {t("common.cancel")}
  </a>{/snippet}

{#if added}
  <Linked {added} />
{:else if attempt.stage === "awaiting_approval"}
  <Step title={attempt.name ? t("link.approveNamedTitle", { name: attempt.name }) : t("link.approveTitle")}>
    <Approve wasReported={attempt.wasReported} onlinked={finish} />
    {@render cancel()}
  </Step>
{:else if ended && entering}
  <Step title={t("link.scanNewDevicesCode")}>
    <p class="muted">{t("link.enterCodeSteps")}</p>
    <Form
      submit={t("common.continue")}
      ready={code.trim() !== ""}
      onedit={() => (attempt.failure = undefined)}
      run={() => void attempt.use(() => commands.acceptDeviceLink(code), "awaiting_approval")}
    >
      <CodeField submitsOnScan label={t("link.linkCode")} bind:value={code} />
      <Problem failure={attempt.failure} />
    </Form>
    <div class="actions centered">
      <button class="button quiet" onclick={show}>{t("link.showCodeInstead")}</button>
      {@render cancel()}
    </div>
    <a class="button subtle small" href="#/link/files">{t("link.byFilesInstead")}</a>
  </Step>
{:else if attempt.stage === "failed"}
  <Step title={t("link.deviceWasNotLinked")}>
    <Problem failure={attempt.failure} />
    <button class="button primary" onclick={show}>{t("link.showFreshCode")}</button>
    <button class="button" onclick={enter}>{t("link.scanItsCodeInstead")}</button>
    {@render cancel()}
  </Step>
{:else if ["idle", "preparing", "showing", "expired"].includes(attempt.stage)}
  <Step title={t("link.linkNewDevice")}>
    <p class="muted small">{t("link.showCodeSteps")}</p>
    <ShownCode {attempt} renew={show} />
    <div class="actions centered">
      <button class="button quiet" onclick={enter}>{t("link.scanItsCodeInstead")}</button>
      {@render cancel()}
    </div>
  </Step>
{:else}
  <Step title={t("link.linkNewDevice")}>
    <Waiting
      label={attempt.stage === "connecting" ? t("link.connectingToNewDevice") : t("link.settingItUp")}
    />
    <!-- Once the digits are accepted, the device is linked. -->
    {#if attempt.stage !== "transferring"}{@render cancel()}{/if}
  </Step>
{/if}
