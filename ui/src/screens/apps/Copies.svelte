<!-- @component On how many devices each kind of data is. Apps on one device count as one. -->
<script lang="ts">
  import { commands, onEvent } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const copies = new Live(["devices", "apps", "posts", "messages"], commands.getCopies);
  $effect(() => onEvent(({ method }) => method === "device-sync-complete" && void copies.reload()));
</script>

<section>
  <h2>{t("apps.copies")}</h2>
  <Loaded live={copies}>
    {#snippet children(all)}
      <ul class="list ruled" aria-label={t("apps.copies")}>
        {#each all as { app, name, devices } (app)}
          <li class="actions">
            <Name class="grow" of={app === null ? t("apps.ownData") : name} />
            <span class="small muted">{t("apps.onDevices", { devices })}</span>
          </li>
        {/each}
      </ul>
      <p class="small muted">{t("apps.copiesNote")}</p>
    {/snippet}
  </Loaded>
</section>

<style>
  li > :global(.grow) {
    flex-basis: 8rem;
  }
</style>
