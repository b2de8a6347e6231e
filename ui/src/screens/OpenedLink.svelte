<!-- @component Answers a covey:// link that was opened from outside. A link between devices never starts from one. -->
<script lang="ts">
  import { untrack } from "svelte";
  import { commands, failureOf } from "@/backend";
  import Dialog from "@/components/Dialog.svelte";
  import { device, status } from "@/state/device.svelte";
  import { opened, purposeOf } from "@/state/opened.svelte";
  import { t } from "@/text";

  const linking = {
    title: t("opened.linkTitle"),
    text: t("opened.link"),
  };
  const explanations = new Map([
    ["link", linking],
    ["join", linking],
    ["welcome", linking],
    ["contact", { title: t("opened.cardTitle"), text: t("opened.card") }],
    ["courier", { title: t("opened.courierTitle"), text: t("opened.courier") }],
    ["recover", { title: t("opened.requestTitle"), text: t("opened.request") }],
    ["approve", { title: t("opened.approvalTitle"), text: t("opened.approval") }],
  ]);
  const unknown = { title: t("opened.unknownTitle"), text: t("opened.unknown") };

  let explanation = $state.raw<{ title: string; text: string }>();
  let dialog = $state<ReturnType<typeof Dialog>>();

  async function answer(link: string) {
    const purpose = purposeOf(link);
    explanation = undefined;
    if (purpose === "contact" && status.value?.state === "linked" && device.canWritePrivate) {
      opened.card = link;
      location.hash = "/people/add";
    } else if (purpose === "courier" && status.value?.state === "linked" && device.isPrimary) {
      opened.invitation = link;
      location.hash = "/settings/devices/couriers/add";
    } else if (purpose === "derive") {
      // The consent screen shows by itself once the request waits.
      await commands.requestAppAccess(link).catch((thrown) => {
        explanation = { title: t("opened.appTitle"), text: failureOf(thrown).message };
      });
    } else {
      explanation = explanations.get(purpose) ?? unknown;
    }
  }

  $effect(() => {
    const { link } = opened;
    if (link === undefined) return;
    opened.link = undefined;
    untrack(() => void answer(link));
  });
</script>

{#if explanation}
  <Dialog bind:this={dialog} title={explanation.title} onclose={() => (explanation = undefined)}>
    <p>{explanation.text}</p>
    <div class="actions">
      <button class="button primary" onclick={() => dialog?.close()}>{t("common.ok")}</button>
    </div>
  </Dialog>
{/if}
