<script lang="ts">
  import { chooseFolder, commands, type Exported } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Rich from "@/components/Rich.svelte";
  import { t } from "@/text";

  let exported = $state.raw<Exported>();

  async function run() {
    const folder = await chooseFolder(t("security.exportFolderTitle"));
    if (folder !== null) exported = await commands.exportHistory(folder);
  }
</script>

<section class="card stack tight">
  <h2>{t("security.exportTitle")}</h2>
  <Form submit={t("security.export")} {run}>
    <p>{t("security.exportIntro")}</p>
    {#if exported}
      <p class="note" role="status">
        <Rich key="security.exported" values={{ folder: exported.path, lacked: exported.lacked_files }} />
      </p>
    {/if}
  </Form>
</section>
