<script lang="ts">
  import { chooseFolder, commands, isPhone, saveBackup } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { dayAndTime } from "@/format";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import Export from "./Export.svelte";

  const settings = new Live(["people"], commands.getSettings);
  const security = new Live(["devices"], commands.getSecurity);
  const lastAt = $derived(security.value?.last_backup_at);
  const lacked = $derived(security.value?.last_backup_lacks);

  async function backUp() {
    const today = new Date().toISOString().slice(0, 10);
    if (!(await saveBackup(t("security.saveBackup"), `covey-${today}.backup`))) return;
    await security.reload();
    if (!security.value?.phrase_confirmed) say(t("security.backupSavedWithoutPhrase"));
    else say(lacked?.count ? t("security.backupSavedWithoutFiles") : t("security.backupSavedAndChecked"));
  }

  async function setFolder(folder: string | null) {
    if (folder !== null) settings.value = await commands.setSettings({ backup_folder: folder });
  }
</script>

<Screen title={t("common.backups")} back="/settings/security">
  <p>
    {t("security.backupIntro")}
  </p>
  {#if status.value?.phrase_pending}
    <p class="note caution">
      <Rich key="security.backupNeedsPhrase" link="/phrase" />
    </p>
  {/if}
  <section class="card">
    <Form submit={t("security.backUpNow")} run={backUp}>
      <p>
        {lastAt ? t("security.lastBackup", { time: dayAndTime(lastAt) }) : t("security.noBackup")}
      </p>
      {#if lacked?.count}
        <details class="note caution">
          <summary>{t("security.backupLacks", { count: lacked.count })}</summary>
          <ul class="list">
            {#each lacked.names as name, index (index)}<li class="one-line"><Name of={name} /></li>{/each}
          </ul>
          <p class="small">{t("security.backupLacksAdvice")}</p>
        </details>
      {/if}
    </Form>
  </section>
  <!-- A phone has no dialog for choosing a folder. -->
  {#if !isPhone}<Loaded live={settings}>
      {#snippet children({ backup_folder })}
        <section class="card stack tight">
          <h2>{t("security.everyDay")}</h2>
          {#if backup_folder}
            <p>
              <Rich key="security.dailyBackupOn" values={{ folder: backup_folder }} />
            </p>
          {:else}
            <p>{t("security.dailyBackupOff")}</p>
          {/if}
          <div class="actions">
            <Action run={async () => setFolder(await chooseFolder(t("security.backupFolderTitle")))}>
              {backup_folder ? t("security.changeFolder") : t("security.chooseFolder")}
            </Action>
            {#if backup_folder}<Action look="quiet" run={() => setFolder("")}>
                {t("security.turnOff")}
              </Action>{/if}
          </div>
        </section>
      {/snippet}
    </Loaded>{/if}
  <section class="card stack tight">
    <h2>{t("security.restoreTitle")}</h2>
    <p>{t("security.restoreIntro")}</p>
    <div class="actions"><a class="button" href="#/settings/backups/restore">{t("security.restore")}</a></div>
  </section>
  <Export />
</Screen>
