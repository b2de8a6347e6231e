<script lang="ts">
  import { commands, type NetworkMode } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import Switch from "@/components/Switch.svelte";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import NetworkChoice from "./NetworkChoice.svelte";

  const settings = new Live(["people", "status"], commands.getSettings);
  let mode = $state<NetworkMode>(status.value?.network ?? "local");
  let editedRelays = $state<string>();

  async function saveMode() {
    await commands.setNetwork(mode);
    await status.reload();
    say(t("common.saved"));
  }

  async function saveRelays() {
    settings.value = await commands.setSettings({ relays: editedRelays?.match(/[^\s,]+/g) ?? [] });
    editedRelays = undefined;
    say(t("settings.relaysSaved"));
  }
</script>

<Screen title={t("settings.network")} back="/settings">
  <section class="stack tight">
    <h2>{t("settings.whereCoveyMayConnect")}</h2>
    <Form submit={t("common.save")} ready={mode !== status.value?.network} run={saveMode}>
      <NetworkChoice among={["local", "anywhere", "loopback"]} bind:mode />
    </Form>
  </section>
  {#if status.value?.relay_connected === false}
    <p class="note caution">
      {t("settings.noRelay")}
    </p>
  {:else if status.value?.relay_connected}
    <p class="note">{t("settings.connectedToRelay")}</p>
  {/if}

  <Loaded live={settings}>
    {#snippet children({ metered, metered_by_system, relays })}
      <section>
        <h2>{t("settings.dataUse")}</h2>
        <Switch
          label={t("settings.metered")}
          hint={t("settings.meteredHint")}
          on={metered}
          set={async (metered) => (settings.value = await commands.setSettings({ metered }))}
        />
        {#if metered_by_system}
          <p class="note small">
            {t("settings.meteredBySystem")}
          </p>
        {/if}
      </section>
      {#if device.canWritePrivate}
        <details open={relays.length > 0}>
          <summary>{t("settings.useYourOwnRelays")}</summary>
          <Form submit={t("settings.saveRelays")} ready={editedRelays !== undefined} run={saveRelays}>
            <label class="field">
              <span>{t("settings.relayAddressesOneLine")}</span>
              <textarea
                rows="3"
                spellcheck="false"
                placeholder={t("settings.httpsRelayExampleOrg")}
                bind:value={() => editedRelays ?? relays.join("\n"), (text) => (editedRelays = text)}
              ></textarea>
              <span class="small muted">
                {t("settings.relaysHint")}
              </span>
            </label>
          </Form>
        </details>
      {/if}
    {/snippet}
  </Loaded>
</Screen>
