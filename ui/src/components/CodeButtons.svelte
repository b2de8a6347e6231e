<!-- @component The ways to carry a code with no camera. -->
<script lang="ts">
  import Copy from "@lucide/svelte/icons/copy";
  import Download from "@lucide/svelte/icons/download";
  import type { Snippet } from "svelte";
  import { commands, saveFile } from "@/backend";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import Action from "./Action.svelte";

  let { code, fileName, children }: { code: string; fileName: string; children?: Snippet } = $props();

  async function copy() {
    await navigator.clipboard.writeText(code);
    say(t("common.copied"));
  }

  async function save() {
    if (await saveFile(t("common.saveCode"), fileName, (path) => commands.writeCodeFile(code, path)))
      say(t("common.saved"));
  }
</script>

<div class="actions centered">
  <Action run={copy}><Copy size={16} />{t("common.copy")}</Action>
  <Action run={save}><Download size={16} />{t("common.saveAsFile")}</Action>
  {@render children?.()}
</div>
