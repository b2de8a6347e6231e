<script lang="ts">
  import Download from "@lucide/svelte/icons/download";
  import FileIcon from "@lucide/svelte/icons/file";
  import { commands, type Attachment } from "@/backend";
  import { facts, fileSize } from "@/format";
  import { t } from "@/text";
  import Action from "./Action.svelte";
  import { fileStates, saveAttachment } from "./files";
  import Name from "./Name.svelte";
  import PictureViewer from "./PictureViewer.svelte";

  let { attachments }: { attachments: Attachment[] } = $props();
  let viewed = $state.raw<Attachment>();
</script>

{#if attachments.length > 0}
  <ul class="list">
    {#each attachments as file, index (index)}
      {@const viewable = file.thumbnail !== null && file.state === "here"}
      <li class:wide={!viewable}>
        {#if file.thumbnail !== null}
          <button
            class="picture"
            aria-label={t("common.openName", { name: file.name })}
            disabled={!viewable}
            onclick={() => (viewed = file)}
          >
            <img src={file.thumbnail} alt={file.name} />
          </button>
        {/if}
        {#if !viewable}
          <div class="row file">
            <FileIcon size={20} class="muted" />
            <div class="grow">
              <div class="one-line"><Name of={file.name} /></div>
              <div class="small muted">
                {facts(fileSize(file.size), file.state !== "here" && fileStates[file.state])}
              </div>
            </div>
            {#if file.state === "here"}
              <Action look="icon" label={t("common.save")} run={() => saveAttachment(file)}>
                <Download size={18} />
              </Action>
            {:else if file.state === "on_request"}
              <Action look="quiet small" run={() => commands.downloadAttachment(file.id)}>
                {t("common.downloadNow")}
              </Action>
            {/if}
          </div>
        {/if}
      </li>
    {/each}
  </ul>
{/if}

{#if viewed}<PictureViewer file={viewed} onclose={() => (viewed = undefined)} />{/if}

<style>
  ul {
    display: flex;
    flex-wrap: wrap;
    gap: 0.4rem;
  }

  .wide {
    display: grid;
    gap: 0.3rem;
    width: 24rem;
  }

  .picture,
  img {
    display: block;
    max-width: 100%;
    border-radius: 0.6rem;
  }

  .picture {
    min-width: var(--target);
    min-height: var(--target);
  }

  .picture:disabled {
    cursor: default;
  }

  img {
    max-height: 16rem;
  }

  .file {
    flex-wrap: wrap;
    gap: 0.2rem 0.6rem;
    padding: 0.45rem 0.4rem 0.45rem 0.7rem;
    border: 1px solid var(--line);
    border-radius: 0.6rem;
    background: var(--page);
    color: var(--text);
  }

  .grow {
    flex-basis: 7rem;
  }
</style>
