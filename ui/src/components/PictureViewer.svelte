<script lang="ts">
  import Download from "@lucide/svelte/icons/download";
  import X from "@lucide/svelte/icons/x";
  import ZoomIn from "@lucide/svelte/icons/zoom-in";
  import ZoomOut from "@lucide/svelte/icons/zoom-out";
  import { commands, type Attachment } from "@/backend";
  import { Live } from "@/state/live.svelte";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import { saveAttachment } from "./files";
  import Loaded from "./Loaded.svelte";
  import Name from "./Name.svelte";
  import Problem from "./Problem.svelte";

  /** A picture that is this much taller than wide is scrolled, since whole it could not be read. */
  const LONG_SHAPE = 3;

  let { file, onclose }: { file: Attachment; onclose: () => void } = $props();
  let dialog = $state<HTMLDialogElement>();
  const picture = new Live([], () => commands.getPicture(file.id));
  const saving = new Task();
  let zoomed = $state(false);
  let isLong = $state(false);

  function noteShape({ currentTarget }: Event) {
    const { naturalWidth, naturalHeight } = currentTarget as HTMLImageElement;
    isLong = naturalHeight > LONG_SHAPE * naturalWidth;
  }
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
    <button
      class="button icon"
      aria-label={zoomed ? t("common.zoomOut") : t("common.zoomIn")}
      onclick={() => (zoomed = !zoomed)}
    >
      {#if zoomed}<ZoomOut size={20} />{:else}<ZoomIn size={20} />{/if}
    </button>
    <button class="button" onclick={() => saving.run(() => saveAttachment(file))}>
      <Download size={16} />{t("common.save")}
    </button>
  </header>
  <Problem failure={saving.failure} />
  <Loaded live={picture}>
    {#snippet children({ url })}
      <!-- svelte-ignore a11y_no_noninteractive_tabindex (the arrow keys scroll it) -->
      <div class="frame" class:zoomed tabindex="0" role="group" aria-label={undisguised(file.name)}>
        <img src={url} alt={file.name} class:long={isLong} onload={noteShape} />
      </div>
    {/snippet}
  </Loaded>
</dialog>

<style>
  header {
    padding: 0.6rem;
  }

  .frame {
    display: flex;
    flex: 1;
    min-height: 0;
    overflow: auto;
    outline-offset: -2px;
  }

  img {
    flex: none;
    margin: auto;
    object-fit: scale-down;
  }

  .frame:not(.zoomed) img {
    max-width: 100%;
  }

  .frame:not(.zoomed) img:not(.long) {
    max-height: 100%;
  }
</style>
