<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { status } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  async function deleteIt() {
    await commands.deleteSealedData();
    say(t("start.deleted"));
    await status.reload();
  }
</script>

{#if status.value?.has_sealed_data}
  <Confirm
    label={t("start.deleteLockedAwayData")}
    look="quiet danger"
    title={t("start.deleteItForGood")}
    submit={t("common.delete")}
    danger
    run={deleteIt}
  >
    <p>
      {t("start.deleteSealedEffect")}
    </p>
    {#if status.value.state === "unlinked" && status.value.phrase_pending}
      <p class="note small">{t("start.deleteSealedPhrase")}</p>
    {/if}
  </Confirm>
{/if}
