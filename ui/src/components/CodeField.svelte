<!-- @component Takes a code that is pasted, or read from a text file or a picture. -->
<script lang="ts">
  import FolderOpen from "@lucide/svelte/icons/folder-open";
  import { chooseFile, commands } from "@/backend";
  import { t } from "@/text";
  import Action from "./Action.svelte";

  let { label, value = $bindable() }: { label: string; value: string } = $props();

  async function openFile() {
    const path = await chooseFile(t("common.openCodeTitle"));
    if (path !== null) value = (await commands.readCodeFile(path)).code;
  }
</script>

<div class="stack tight">
  <label class="field">
    <span>{label}</span>
    <textarea
      class="digits small"
      rows="3"
      placeholder={t("common.pasteItHere")}
      spellcheck="false"
      autocapitalize="off"
      bind:value></textarea>
  </label>
  <div class="actions">
    <Action run={openFile}><FolderOpen size={16} />{t("common.openFileOrPicture")}</Action>
  </div>
</div>
