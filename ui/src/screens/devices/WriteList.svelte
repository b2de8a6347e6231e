<!-- @component Writes in their order, and the line between those that count and the rest. -->
<script lang="ts">
  import type { DeviceWrite, Page } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { dayAndTime, facts } from "@/format";
  import { LivePages } from "@/state/live.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";

  interface Props {
    title: string;
    read: (limit: number, before: string | null) => Promise<Page<DeviceWrite>>;
    /** Absent where this device may not move the line. */
    moveLine: ((position: number) => Promise<unknown>) | undefined;
    /** Without it, a write that does not count is not struck out: the owner has yet to judge it. */
    marksHidden?: boolean;
  }

  let { title, read, moveLine, marksHidden = false }: Props = $props();
  const writes = new LivePages(["devices"], (limit, before) => read(limit, before));

  async function keepUpTo(position: number) {
    await moveLine?.(position);
    await writes.reload();
  }
</script>

<section class="card">
  <h3>{title}</h3>
  <Loaded live={writes}>
    {#snippet children({ items })}
      <ul class="list ruled">
        {#each items as { position, claimed_at, description, counts } (position)}
          {@const isHidden = marksHidden && !counts}
          <li class="actions">
            <div class="grow">
              <p class="written" class:undone={isHidden} dir="auto">{undisguised(description)}</p>
              <p class="small muted">{facts(dayAndTime(claimed_at), isHidden && t("devices.undone"))}</p>
            </div>
            {#if moveLine}
              <Action look="small" run={() => keepUpTo(counts ? position - 1 : position)}>
                {counts ? t("devices.undoFromHere") : t("devices.keepUpToHere")}
              </Action>
            {/if}
          </li>
        {:else}
          <li class="muted">{t("devices.nothing")}</li>
        {/each}
      </ul>
      <ShowMore pages={writes} label={t("devices.showEarlier")} />
    {/snippet}
  </Loaded>
</section>

<style>
  section {
    padding-bottom: 0.3rem;
  }

  h3 {
    font-size: 1rem;
    font-weight: 600;
  }

  .grow {
    flex-basis: 12rem;
  }

  .undone {
    color: var(--muted);
    text-decoration: line-through;
  }
</style>
