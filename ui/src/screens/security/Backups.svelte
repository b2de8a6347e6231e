<script lang="ts">
  import { chooseFolder, chooseWhereToSave, commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { dayAndTime } from "@/format";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";

  const settings = new Live(["people"], commands.getSettings);
  const security = new Live(["devices"], commands.getSecurity);
  const lastAt = $derived(security.value?.last_backup_at);

  async function backUp() {
    const today = new Date().toISOString().slice(0, 10);
    const path = await chooseWhereToSave("Save the backup", `covey-${today}.backup`);
    if (path === null) return;
    await commands.exportBackup(path);
    await security.reload();
    say("Backup saved and checked");
  }

  async function setFolder(folder: string | null) {
    if (folder !== null) settings.value = await commands.setSettings({ backup_folder: folder });
  }
</script>

<Screen title="Backups" back="/settings/security">
  <p>
    A backup is one file with your posts, messages, files and contacts. Only your recovery phrase opens it, so
    it is safe on a USB stick or in cloud storage.
  </p>
  {#if status.value?.phrase_pending}
    <p class="note caution">
      A backup is of no use without the phrase. <a href="#/phrase">Write it down first.</a>
    </p>
  {/if}
  <section class="card">
    <Form submit="Back up now" run={backUp}>
      <p>
        {lastAt
          ? `Last backup from this device: ${dayAndTime(lastAt)}`
          : "This device has made no backup yet."}
      </p>
    </Form>
  </section>
  <Loaded live={settings}>
    {#snippet children({ backup_folder })}
      <section class="card stack tight">
        <h2>Every day</h2>
        {#if backup_folder}
          <p>
            While Covey is open, it saves a backup each day in <strong><bdi>{backup_folder}</bdi></strong>.
          </p>
        {:else}
          <p>Covey can save a backup each day in a folder that you choose.</p>
        {/if}
        <div class="actions">
          <Action run={async () => setFolder(await chooseFolder("Choose a folder for daily backups"))}>
            {backup_folder ? "Change the folder" : "Choose a folder"}
          </Action>
          {#if backup_folder}<Action look="quiet" run={() => setFolder("")}>Turn off</Action>{/if}
        </div>
      </section>
    {/snippet}
  </Loaded>
</Screen>
