<!-- @component The files that will go with the next send. -->
<script lang="ts">
  import FileIcon from "@lucide/svelte/icons/file";
  import X from "@lucide/svelte/icons/x";
  import { fileSize } from "@/format";
  import { t } from "@/text";
  import Name from "../Name.svelte";
  import Player from "../Player.svelte";
  import type { Outbox } from "./outbox.svelte";
  import type { Outgoing } from "./outgoing.svelte";

  let { outbox, onremove }: { outbox: Outbox; onremove: () => void } = $props();

  function remove(file: Outgoing) {
    outbox.remove(file);
    onremove();
  }
</script>

{#snippet removal(file: Outgoing)}
  {@const label = t("common.removeName", { name: file.name })}
  <button type="button" class="button icon" aria-label={label} title={label} onclick={() => remove(file)}>
    <X size={16} />
  </button>
{/snippet}

{#if outbox.files.length > 0}
  <ul class="list actions" aria-label={t("files.toSend")}>
    {#each outbox.files as file (file)}
      {@const { name, preview, sound } = file}
      {#if sound}
        <li class="sound">
          <Player {name} size={sound.size} kind="audio" load={() => sound}>
            {@render removal(file)}
          </Player>
        </li>
      {:else}
        <li class="row">
          {#if preview?.thumbnail}
            <img src={preview.thumbnail} alt="" />
          {:else}
            <span class="blank"><FileIcon size={20} class="muted" /></span>
          {/if}
          <div class="grow small">
            <p class="one-line"><Name of={name} /></p>
            {#if preview}<p class="muted">{fileSize(preview.size)}</p>{/if}
          </div>
          {@render removal(file)}
        </li>
      {/if}
    {/each}
  </ul>
{/if}
{#if outbox.files.some(({ sound }) => !sound)}
  <label class="choice small">
    <input type="checkbox" bind:checked={() => outbox.originals, (on) => (outbox.originals = on)} />
    <span>
      {t("common.sendOriginals")}<small>
        {outbox.originals ? t("common.originalsTell") : t("common.copiesDoNotTell")}
      </small>
    </span>
  </label>
{/if}

<style>
  ul {
    max-height: 28dvh;
    overflow-y: auto;
  }

  li {
    flex: 1 1 14rem;
    gap: 0.6rem;
    max-width: 24rem;
    padding: 0.3rem;
    border-radius: var(--radius);
    background: var(--sunken);
  }

  .sound {
    flex-basis: 100%;
  }

  img,
  .blank {
    display: grid;
    flex: none;
    place-items: center;
    width: 56px;
    height: 56px;
    border-radius: 0.5rem;
    background: var(--page);
    object-fit: cover;
  }
</style>
