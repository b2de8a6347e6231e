<script lang="ts">
  import { commands, type NetworkMode } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import Switch from "@/components/Switch.svelte";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import NetworkChoice from "./NetworkChoice.svelte";

  const settings = new Live(["people", "status"], commands.getSettings);
  let mode = $state<NetworkMode>(status.value?.network ?? "local");
  let editedRelays = $state<string>();

  async function saveMode() {
    await commands.setNetwork(mode);
    await status.reload();
    say("Saved");
  }

  async function saveRelays() {
    settings.value = await commands.setSettings({ relays: editedRelays?.match(/[^\s,]+/g) ?? [] });
    editedRelays = undefined;
    say("Relays saved");
  }
</script>

<Screen title="Network" back="/settings">
  <section class="stack tight">
    <h2>Where Covey may connect</h2>
    <Form submit="Save" ready={mode !== status.value?.network} run={saveMode}>
      <NetworkChoice among={["local", "anywhere", "loopback"]} bind:mode />
    </Form>
  </section>
  {#if status.value?.relay_connected === false}
    <p class="note caution">
      No relay answers, so devices on other networks may be out of reach. Covey keeps trying.
    </p>
  {:else if status.value?.relay_connected}
    <p class="note">Connected to a relay.</p>
  {/if}

  <Loaded live={settings}>
    {#snippet children({ metered, metered_by_system, relays })}
      <section>
        <h2>Data use</h2>
        <Switch
          label="Use less data on this device"
          hint="Text syncs as usual. Large files wait until you choose “Download now”."
          on={metered}
          set={async (metered) => (settings.value = await commands.setSettings({ metered }))}
        />
        {#if metered_by_system}
          <p class="note small">
            Your system says that this connection is metered, so large files wait anyway.
          </p>
        {/if}
      </section>
      {#if device.canWritePrivate}
        <details open={relays.length > 0}>
          <summary>Use your own relays</summary>
          <Form submit="Save relays" ready={editedRelays !== undefined} run={saveRelays}>
            <label class="field">
              <span>Relay addresses, one a line</span>
              <textarea
                rows="3"
                spellcheck="false"
                placeholder="https://relay.example.org"
                bind:value={() => editedRelays ?? relays.join("\n"), (text) => (editedRelays = text)}
              ></textarea>
              <span class="small muted">
                All your devices use these in “Anywhere” mode. With none, they use iroh’s public relays.
              </span>
            </label>
          </Form>
        </details>
      {/if}
    {/snippet}
  </Loaded>
</Screen>
