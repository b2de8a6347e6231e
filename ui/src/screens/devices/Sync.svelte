<script lang="ts">
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import { fileStates } from "@/components/files";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Screen from "@/components/Screen.svelte";
  import { facts, fileSize } from "@/format";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Copies from "../apps/Copies.svelte";
  import Progress from "./Progress.svelte";
  import { liveSyncStatus, syncNow } from "./sync.svelte";

  const sync = liveSyncStatus();
  const devices = new Live(["devices"], commands.getLinkedDevices);
  const siblings = $derived(devices.value?.filter((device) => !device.is_current) ?? []);
</script>

<Screen title={t("common.sync")} back="/settings">
  {#snippet actions()}
    {#if siblings.length > 0}<Action run={syncNow}>{t("devices.syncNow")}</Action>{/if}
  {/snippet}
  <Loaded live={sync}>
    {#snippet children({ posts, messages, transfers })}
      {@const remaining = transfers.reduce(
        (sum, { size, received }) => sum + Math.max(size - received, 0),
        0,
      )}
      <p>{t("devices.holdings", { posts, messages })}</p>

      <section>
        <h2>{t("devices.yourOtherDevices")}</h2>
        <ul class="list ruled">
          {#each siblings as sibling (sibling.device_pubkey)}
            <li><Name of={sibling.device_name} /><Progress shown={sibling} sync={sync.value} /></li>
          {:else}
            <li class="muted">{t("devices.noneIsLinked")}</li>
          {/each}
        </ul>
      </section>

      <section>
        <h2>{t("devices.files")}</h2>
        {#if transfers.length > 0}
          <p class="small muted">
            {t("devices.filesToCome", { files: transfers.length, size: fileSize(remaining) })}
          </p>
        {/if}
        <ul class="list ruled">
          {#each transfers as { id, name, size, received, state } (id)}
            <li class="row">
              <div class="grow">
                <p class="one-line"><Name of={name} /></p>
                <p class="small muted">
                  {facts(
                    fileStates[state],
                    received > 0
                      ? t("devices.partOfFile", { received: fileSize(received), size: fileSize(size) })
                      : fileSize(size),
                  )}
                </p>
                {#if received > 0}<progress aria-label={name} value={received} max={size}></progress>{/if}
              </div>
              {#if state === "on_request"}
                <Action look="small" run={() => commands.downloadAttachment(id)}>
                  {t("common.downloadNow")}
                </Action>
              {/if}
            </li>
          {:else}
            <li class="muted">{t("devices.everyFileIsHere")}</li>
          {/each}
        </ul>
      </section>
    {/snippet}
  </Loaded>
  <Copies />
</Screen>
