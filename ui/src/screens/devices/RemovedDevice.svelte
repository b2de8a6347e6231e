<!-- @component What an unlinked device can still do, and who knows that it is out. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { Live } from "@/state/live.svelte";
  import DeviceWrites from "./DeviceWrites.svelte";

  let { key }: { key: string } = $props();
  const removed = new Live(["devices", "people"], async () => {
    const all = await commands.listRemovedDevices();
    return all.find(({ device_pubkey }) => device_pubkey === key) ?? null;
  });
</script>

<Screen title={removed.value?.device_name ?? "Unlinked device"} back="/settings/devices">
  <Loaded live={removed}>
    {#snippet children(gone)}
      {#if gone === null}
        <Empty title="This device is not among your unlinked ones" />
      {:else}
        <p class="note">
          <strong>This device is unlinked.</strong>
          Everyone who has heard refuses it: it gets nothing new from them, and cannot write to them as you.
        </p>

        <section class="stack tight">
          <h2>What someone who has it can still read</h2>
          <p>
            If they can unlock it:
            {gone.could_read_messages ? "your posts, messages and contacts" : "your posts, but no messages,"}
            up to the moment it was unlinked. Covey cannot take those back.
          </p>
        </section>

        {#if gone.heard.length > 0}
          <section class="stack tight">
            <h2>Who has heard</h2>
            <ul class="list ruled">
              {#each gone.heard as { name, is_own_device, heard }, index (index)}
                <li class="row">
                  <span class="grow">
                    <bdi>{name}</bdi>
                    {#if is_own_device}<span class="small muted">(your device)</span>{/if}
                  </span>
                  <span class="badge" class:accent={heard}>{heard ? "Has heard" : "Not yet"}</span>
                </li>
              {/each}
            </ul>
            {#if gone.heard.some(({ heard }) => !heard)}
              <p class="small muted">
                The rest hear when they are next online. Until then, the device could still fool them: leave
                Covey open, or tell them another way.
              </p>
            {/if}
          </section>
        {/if}

        {#if gone.private_contacts.length > 0}
          <section class="note caution stack tight">
            <h2>Private contacts that it held</h2>
            <p>
              These people know you only through that device. Recovering with your phrase moves them here.
            </p>
            <ul class="points">
              {#each gone.private_contacts as { did, name } (did)}<li><bdi>{name}</bdi></li>{/each}
            </ul>
            <a class="button" href="#/recover">Recover with my phrase</a>
          </section>
        {/if}

        <DeviceWrites {key} hidden={gone.hidden_writes} />
      {/if}
    {/snippet}
  </Loaded>
</Screen>
