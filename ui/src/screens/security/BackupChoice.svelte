<script lang="ts">
  import { chooseFile } from "@/backend";
  import Action from "@/components/Action.svelte";
  import { fileName } from "@/format";
  import { t } from "@/text";

  let { backup = $bindable(), label = t("security.addBackup") }: { backup: string | null; label?: string } =
    $props();

  async function choose() {
    backup = (await chooseFile(t("security.openBackup"))) ?? backup;
  }
</script>

{#if backup}
  <p class="row">
    <span class="grow one-line">{t("security.backupName", { name: fileName(backup) })}</span>
    <Action look="quiet" run={() => (backup = null)}>{t("common.remove")}</Action>
  </p>
{:else}
  <Action run={choose}>{label}</Action>
{/if}
