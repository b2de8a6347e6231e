<script lang="ts">
  import { chooseFile, commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Form from "@/components/Form.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import TextField from "@/components/TextField.svelte";
  import { fileName } from "@/format";
  import { t } from "@/text";

  let path = $state("");
  let passphrase = $state("");
  let imported = $state<string>();

  async function choose() {
    path = (await chooseFile(t("security.openOlderIdentity"))) ?? path;
  }

  async function bringIn() {
    imported = (await commands.importIdentity(path, passphrase || null)).also_known_as;
    passphrase = "";
  }
</script>

<Screen title={t("security.importOlderIdentity")} back="/settings/security">
  {#if imported}
    <p>{t("security.imported")}</p>
    <p class="note digits small">{imported}</p>
  {:else}
    <p>
      <Rich key="security.importIntro" />
    </p>
    <Form submit={t("security.import")} ready={path !== ""} run={bringIn}>
      <div class="actions">
        <Action run={choose}>{t("security.chooseFile")}</Action><Name of={fileName(path)} />
      </div>
      <TextField
        label={t("security.filesPassphrase")}
        type="password"
        hint={t("security.filePassphraseHint")}
        bind:value={passphrase}
      />
    </Form>
  {/if}
</Screen>
