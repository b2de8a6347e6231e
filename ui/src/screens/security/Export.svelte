<script lang="ts">
  import { chooseFolder, commands, deliverExport, isPhone } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Rich from "@/components/Rich.svelte";
  import WorkProgress from "@/components/WorkProgress.svelte";
  import { t } from "@/text";

  /** A phone does not say where it put the export. */
  let exported = $state.raw<{ path?: string; lacked_files: number }>();
  let isRunning = $state(false);

  async function asZip() {
    const lacked_files = await deliverExport();
    return lacked_files === null ? undefined : { lacked_files };
  }

  async function run() {
    const folder = isPhone ? undefined : await chooseFolder(t("security.exportFolderTitle"));
    if (folder === null) return;
    [exported, isRunning] = [undefined, true];
    try {
      exported = await (folder === undefined ? asZip() : commands.exportHistory(folder));
    } finally {
      isRunning = false;
    }
  }
</script>

<section class="card stack tight">
  <h2>{t("security.exportTitle")}</h2>
  <Form submit={t("security.export")} {run}>
    <p>{t("security.exportIntro")}</p>
    {#if isRunning}
      <div class="note">
        <p role="status">{t("security.exporting")}</p>
        <WorkProgress work="export" label={t("security.exporting")} />
      </div>
    {:else if exported}
      {@const { path, lacked_files: lacked } = exported}
      <p class="note" role="status">
        {#if path === undefined}
          {t("security.exportedAsZip", { lacked })}
        {:else}
          <Rich key="security.exported" values={{ folder: path, lacked }} />
        {/if}
      </p>
    {/if}
  </Form>
</section>
