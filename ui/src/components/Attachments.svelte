<script lang="ts">
  import type { Attachment } from "@/backend";
  import { t } from "@/text";
  import FileCard from "./FileCard.svelte";
  import PictureViewer from "./PictureViewer.svelte";

  let { attachments }: { attachments: Attachment[] } = $props();
  let viewed = $state.raw<Attachment>();
</script>

{#if attachments.length > 0}
  <ul class="list">
    {#each attachments as file, index (index + file.id)}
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
        {#if !viewable}<FileCard {file} />{/if}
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
    flex-grow: 1;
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
</style>
