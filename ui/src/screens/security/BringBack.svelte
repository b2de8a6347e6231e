<!-- @component Adds a backup, or what this device held before it was unlinked, to what is here. -->
<script lang="ts">
  import { commands, type BroughtBack } from "@/backend";
  import Form from "@/components/Form.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Screen from "@/components/Screen.svelte";
  import { t } from "@/text";
  import BackupChoice from "./BackupChoice.svelte";

  let { fromBackup = false }: { fromBackup?: boolean } = $props();
  let phrase = $state("");
  let backup = $state<string | null>(null);
  let brought = $state.raw<BroughtBack>();

  async function bringBack() {
    brought = await commands.bringBack(phrase, backup);
    phrase = "";
  }
</script>

<Screen
  title={fromBackup ? t("security.restoreTitle") : t("security.bringBack")}
  back={fromBackup ? "/settings/backups" : "/settings/security"}
>
  {#if brought}
    {#if brought.entries > 0 || brought.strays === 0}<p role="status">
        {t("security.broughtBack", { count: brought.entries })}
      </p>{/if}
    {#if brought.hidden > 0}
      <p class="note">{t("security.broughtBackHidden", { count: brought.hidden })}</p>
    {/if}
    {#if brought.strays > 0}<p class="note">
        {t("security.broughtBackStrays", { count: brought.strays })}
      </p>{/if}
    {#if brought.hidden + brought.strays > 0}<div class="actions">
        <a class="button" href="#/settings/devices">{t("common.seeDevices")}</a>
      </div>{/if}
  {:else if fromBackup}
    <p>{t("security.restoreIntro")}</p>
    <Form submit={t("security.restore")} ready={phrase.trim() !== "" && backup !== null} run={bringBack}>
      <BackupChoice label={t("security.chooseBackup")} bind:backup />
      <PhraseField bind:value={phrase} />
    </Form>
  {:else}
    <p>{t("security.bringBackIntro")}</p>
    <Form submit={t("security.bringItBack")} ready={phrase.trim() !== ""} run={bringBack}>
      <PhraseField bind:value={phrase} />
      <BackupChoice bind:backup />
    </Form>
  {/if}
</Screen>
