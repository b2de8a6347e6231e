<script lang="ts">
  import { commands, type Device, type RemovalReason, type SyncStatus } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import TextField from "@/components/TextField.svelte";
  import { dayAndTime, shortKey } from "@/format";
  import { device } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import DeviceApps from "../apps/DeviceApps.svelte";
  import OwnOptions from "./OwnOptions.svelte";
  import Reachability from "./Reachability.svelte";
  import { reasonChoices } from "./reasons";
  import { roles } from "./roles";
  import SiblingOptions from "./SiblingOptions.svelte";

  let { shown, sync }: { shown: Device; sync: SyncStatus | undefined } = $props();
  let newName = $state("");
  let reason = $state<RemovalReason>("removed");
  let more = $state(false);

  async function unlink() {
    const { device_pubkey, device_name } = shown;
    const why = reason;
    await commands.unlinkDevice(device_pubkey, why);
    if (why === "removed") say(t("devices.nameIsUnlinked", { name: device_name }));
    else go(`/settings/devices/removed/${device_pubkey}`);
  }
</script>

<li class="card stack tight">
  <div class="actions">
    <h2><Name of={shown.device_name} /></h2>
    <span class="small muted digits" title={shown.device_pubkey}>{shortKey(shown.device_pubkey)}</span>
  </div>
  <div class="actions">
    <span class="badge" class:accent={shown.is_primary}>
      {shown.is_primary ? t("devices.primary") : t("devices.secondary")}
    </span>
    {#if shown.is_current}<span class="badge">{t("devices.thisDevice")}</span>{/if}
    {#if shown.role !== "full"}<span class="badge">{roles[shown.role].name}</span>{/if}
    {#if shown.expires_at !== null}<span class="badge">
        {t("devices.guestUntilTime", { time: dayAndTime(shown.expires_at) })}
      </span>{/if}
  </div>
  {#if !shown.is_current}<Reachability sibling={shown} {sync} />{/if}

  {#if device.canWritePrivate || shown.is_current}
    <div class="actions buttons">
      {#if device.canWritePrivate}
        <Confirm
          label={t("devices.rename")}
          look="quiet"
          title={t("devices.renameThisDevice")}
          submit={t("common.save")}
          onopen={() => (newName = shown.device_name)}
          run={() => commands.renameDevice(shown.device_pubkey, newName.trim())}
        >
          <TextField label={t("common.name")} required bind:value={newName} />
        </Confirm>
      {/if}
      {#if device.isPrimary && !shown.is_current}
        <Confirm
          label={t("devices.unlink")}
          look="quiet danger"
          title={t("devices.unlinkName", { name: shown.device_name })}
          submit={t("devices.unlink")}
          danger
          run={unlink}
        >
          <p>{t("devices.unlinkEffect")}</p>
          <fieldset aria-label={t("devices.why")}>
            {#each reasonChoices as { reason: value, choice } (value)}
              <label class="choice">
                <input type="radio" name="reason" {value} bind:group={reason} />{choice}
              </label>
            {/each}
          </fieldset>
        </Confirm>
      {/if}
      {#if shown.is_current || device.isPrimary}
        <button class="button quiet" aria-expanded={more} onclick={() => (more = !more)}>
          {more ? t("devices.less") : t("devices.more")}
        </button>
      {/if}
    </div>
  {/if}
  {#if more && shown.is_current}
    <OwnOptions />
  {:else if more && device.isPrimary}
    <SiblingOptions sibling={shown} />
  {/if}
  {#if shown.apps.length > 0}<DeviceApps host={shown} />{/if}
</li>

<style>
  .buttons {
    gap: 0;
    margin: -0.2rem -10px -0.5rem;
  }

  .buttons:not(:last-child) {
    margin-bottom: 0;
  }

  .buttons > :global(.button) {
    padding-inline: 9px;
  }
</style>
