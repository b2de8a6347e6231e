<script lang="ts">
  import Download from "@lucide/svelte/icons/download";
  import X from "@lucide/svelte/icons/x";
  import { commands, type Attachment } from "@/backend";
  import { Live } from "@/state/live.svelte";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import { saveAttachment } from "./files";
  import Loaded from "./Loaded.svelte";
  import Name from "./Name.svelte";
  import Problem from "./Problem.svelte";

  let { file, onclose }: { file: Attachment; onclose: () => void } = $props();
  let dialog = $state<HTMLDialogElement>();
  const picture = new Live([], () => commands.getPicture(file.id));
  const saving = new Task();
</script>

<dialog
  class="whole"
  bind:this={dialog}
  aria-label={undisguised(file.name)}
  {onclose}
  {@attach (element) => element.showModal()}
>
  <header class="row">
    <button class="button icon" aria-label={t("common.close")} onclick={() => dialog?.close()}>
      <X size={20} />
    </button>
    <Name class="grow one-line" of={file.name} />
    <button class="button" onclick={() => saving.run(() => saveAttachment(file))}>
      <Download size={16} />{t("common.save")}
    </button>
  </header>
  <Problem failure={saving.failure} />
  <Loaded live={picture}>
    {#snippet children({ url })}<img src={url} alt={file.name} />{/snippet}
  </Loaded>
</dialog>

<style>
  header {
    padding: 0.6rem;
  }

  img {
    flex: 1;
    min-height: 0;
    object-fit: scale-down;
  }
</style>
