<!-- @component The ways to carry a code with no camera. -->
<script lang="ts">
  import Copy from "@lucide/svelte/icons/copy";
  import Download from "@lucide/svelte/icons/download";
  import type { Snippet } from "svelte";
  import { chooseWhereToSave, commands } from "@/backend";
  import { say } from "@/state/toast.svelte";
  import Action from "./Action.svelte";

  let { code, fileName, children }: { code: string; fileName: string; children?: Snippet } = $props();

  async function copy() {
    await navigator.clipboard.writeText(code);
    say("Copied");
  }

  async function save() {
    const path = await chooseWhereToSave("Save the code", fileName);
    if (path === null) return;
    await commands.writeCodeFile(code, path);
    say("Saved");
  }
</script>

<div class="actions centered">
  <Action run={copy}><Copy size={16} />Copy</Action>
  <Action run={save}><Download size={16} />Save as file</Action>
  {@render children?.()}
</div>
