<!-- @component What is on its way out of a composer, and what did not get out. -->
<script lang="ts">
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import WorkProgress from "../WorkProgress.svelte";
  import { gistOf, type Outbox, type Unsent } from "./outbox.svelte";

  let { outbox, ontakeback }: { outbox: Outbox; ontakeback: (unsent: Unsent) => void } = $props();
  // Text alone is sent before a row for it could be read.
  const isSlow = $derived(outbox.queue.some(({ files }) => files.length > 0));
</script>

{#if isSlow || outbox.unsent.length > 0}
  <div class="stack tight queue">
    {#each outbox.unsent as unsent (unsent)}
      <div class="note problem small" role="alert">
        <p class="one-line"><strong>{t("files.notSent", { what: gistOf(unsent) })}</strong></p>
        <p>{undisguised(unsent.failure.message)}</p>
        <div class="actions">
          <button type="button" class="button" onclick={() => ontakeback(unsent)}>
            {t("files.takeBack")}
          </button>
          <button type="button" class="button" onclick={() => outbox.discard(unsent)}>
            {t("files.discard")}
          </button>
        </div>
      </div>
    {/each}
    {#if isSlow}
      <div class="note small" role="status">
        {#each outbox.queue as draft, index (draft)}
          {#if index === 0}
            {@const label = t("files.sending", { what: gistOf(draft) })}
            <p class="one-line">{label}</p>
            <WorkProgress work="attaching" {label} />
          {:else}
            <p class="one-line muted">{t("files.nextToSend", { what: gistOf(draft) })}</p>
          {/if}
        {/each}
      </div>
    {/if}
  </div>
{/if}

<style>
  .queue {
    max-height: 30dvh;
    overflow-y: auto;
  }

  .actions {
    margin-top: 0.4rem;
  }
</style>
