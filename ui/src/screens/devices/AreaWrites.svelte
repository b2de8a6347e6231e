<!-- @component A removed device's writes in one area, and the line between those that count and the rest. -->
<script lang="ts">
  import { commands, type Area } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { dayAndTime, facts } from "@/format";
  import { device } from "@/state/device.svelte";
  import { LivePages } from "@/state/live.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";

  let { key, area, title }: { key: string; area: Area; title: string } = $props();
  const writes = new LivePages(["devices"], (limit, before) =>
    commands.listDeviceWrites(key, area, limit, before),
  );

  async function keepUpTo(position: number) {
    await commands.moveCut(key, area, position);
    await writes.reload();
  }
</script>

<section class="card">
  <h3>{title}</h3>
  <Loaded live={writes}>
    {#snippet children({ items })}
      <ul class="list ruled">
        {#each items as { position, claimed_at, description, counts } (position)}
          <li class="actions">
            <div class="grow">
              <p class="written" class:undone={!counts} dir="auto">{undisguised(description)}</p>
              <p class="small muted">{facts(dayAndTime(claimed_at), !counts && t("devices.undone"))}</p>
            </div>
            {#if device.isPrimary}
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
