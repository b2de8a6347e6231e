<!-- @component What uses this device's space, and freeing the files that another device keeps. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Screen from "@/components/Screen.svelte";
  import { facts, fileSize } from "@/format";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import { find } from "../devices/lists.svelte";
  import FileKeeper from "./FileKeeper.svelte";

  const storage = new Live(["transfers", "devices"], async () => ({
    ...(await commands.getStorage()),
    linked: await commands.getLinkedDevices(),
  }));
  const keeper = $derived(find(storage.value?.linked, storage.value?.keeper ?? ""));
  /** The name of the keeper, if it is another device. */
  const keptOn = $derived(keeper?.is_current ? undefined : keeper?.device_name);
  let outcome = $state<string>();

  async function free(did: string | null, name: string) {
    const { files, bytes } = await commands.dropFiles(did);
    await storage.reload();
    outcome = t("storage.freed", { count: files, size: fileSize(bytes), name });
  }
</script>

{#snippet freeing(did: string | null, bytes: number)}
  {#if keptOn !== undefined && bytes > 0}
    {@const size = fileSize(bytes)}
    <Confirm
      label={did === null ? t("storage.freeAll", { size }) : t("storage.free", { size })}
      title={t("storage.freeTitle", { size })}
      submit={t("storage.freeSubmit")}
      onopen={() => (outcome = undefined)}
      run={() => free(did, keptOn)}
    >
      <p>{t("storage.freeEffect", { name: keptOn })}</p>
    </Confirm>
  {/if}
{/snippet}

<Screen title={t("storage.title")} back="/settings">
  <Loaded live={storage}>
    {#snippet children({ database_bytes, file_bytes, people, linked })}
      {@const droppable = people.reduce((sum, { droppable_bytes }) => sum + droppable_bytes, 0)}
      <section>
        <h2>{t("storage.used", { size: fileSize(database_bytes + file_bytes) })}</h2>
        <p class="muted">
          {t("storage.parts", { files: fileSize(file_bytes), rest: fileSize(database_bytes) })}
        </p>
      </section>
      {#if device.canReadPrivate}<FileKeeper {keeper} {linked} />{/if}
      <section class="stack tight">
        <div class="actions">
          <div class="grow">
            <h2>{t("storage.byChat")}</h2>
            <p class="small muted">{t("storage.byChatHint")}</p>
          </div>
          {@render freeing(null, droppable)}
        </div>
        {#if outcome}
          <!-- It takes the focus from the button, which has gone with the files. -->
          <p class="note" role="status" tabindex="-1" {@attach (note) => note.focus()}>{outcome}</p>
        {/if}
        <ul class="list ruled">
          {#each people as { did, name, files, bytes, droppable_bytes } (did)}
            <li class="actions">
              <Avatar {did} {name} />
              <div class="grow">
                <p class="one-line"><Name of={did === device.did ? t("storage.own") : name} /></p>
                <p class="small muted">{facts(t("storage.files", { count: files }), fileSize(bytes))}</p>
                {#if keptOn !== undefined && droppable_bytes < bytes}
                  <p class="small muted">
                    {t("storage.notKeptYet", { size: fileSize(bytes - droppable_bytes), name: keptOn })}
                  </p>
                {/if}
              </div>
              {@render freeing(did, droppable_bytes)}
            </li>
          {:else}
            <li class="muted">{t("storage.noFiles")}</li>
          {/each}
        </ul>
      </section>
    {/snippet}
  </Loaded>
</Screen>

<style>
  .grow {
    flex-basis: 8rem;
  }

  .note {
    outline: none;
  }
</style>
