<script lang="ts">
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import { fileStates } from "@/components/files";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { count, fileSize } from "@/format";
  import { Live } from "@/state/live.svelte";
  import Reachability from "./Reachability.svelte";
  import { liveSyncStatus, syncNow } from "./sync.svelte";

  const sync = liveSyncStatus();
  const devices = new Live(["devices"], commands.getLinkedDevices);
  const siblings = $derived(devices.value?.filter((device) => !device.is_current) ?? []);
</script>

<Screen title="Sync" back="/settings">
  {#snippet actions()}
    {#if siblings.length > 0}<Action run={syncNow}>Sync now</Action>{/if}
  {/snippet}
  <Loaded live={sync}>
    {#snippet children({ posts, messages, transfers })}
      {@const remaining = transfers.reduce(
        (sum, { size, received }) => sum + Math.max(size - received, 0),
        0,
      )}
      <p>This device has {count(posts, "post")} and {count(messages, "message")}.</p>

      <section>
        <h2>Your other devices</h2>
        <ul class="list ruled">
          {#each siblings as sibling (sibling.device_pubkey)}
            <li><bdi>{sibling.device_name}</bdi><Reachability {sibling} sync={sync.value} /></li>
          {:else}
            <li class="muted">None is linked.</li>
          {/each}
        </ul>
      </section>

      <section>
        <h2>Files</h2>
        {#if transfers.length > 0}
          <p class="small muted">{count(transfers.length, "file")} to come, {fileSize(remaining)} in all</p>
        {/if}
        <ul class="list ruled">
          {#each transfers as { id, name, size, received, state } (id)}
            <li class="row">
              <div class="grow">
                <p class="one-line"><bdi>{name}</bdi></p>
                <p class="small muted">
                  {fileStates[state]} · {received > 0 ? `${fileSize(received)} of ` : ""}{fileSize(size)}
                </p>
                {#if received > 0}<progress aria-label={name} value={received} max={size}></progress>{/if}
              </div>
              {#if state === "on_request"}
                <Action look="small" run={() => commands.downloadAttachment(id)}>Download now</Action>
              {/if}
            </li>
          {:else}
            <li class="muted">Every file is here.</li>
          {/each}
        </ul>
      </section>
    {/snippet}
  </Loaded>
</Screen>
