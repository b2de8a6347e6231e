<script lang="ts">
  import { commands, type Device, type DeviceKind } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import TextField from "@/components/TextField.svelte";
  import { dayAndTime, timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { kindOf, kinds } from "@/state/kinds";
  import { t } from "@/text";
  import DeviceApps from "../apps/DeviceApps.svelte";
  import Hidden from "./Hidden.svelte";
  import KeepsFiles from "./KeepsFiles.svelte";
  import OwnOptions from "./OwnOptions.svelte";
  import Progress from "./Progress.svelte";
  import { roles } from "./roles";
  import SiblingOptions from "./SiblingOptions.svelte";
  import { liveSyncStatus } from "./sync.svelte";

  let { shown, hasHidden }: { shown: Device; hasHidden: boolean } = $props();
  const sync = liveSyncStatus();
  const routes = { direct: t("devices.reachedDirectly"), relayed: t("devices.reachedByRelay") };
  let newName = $state("");
  let newKind = $state<DeviceKind>("computer");

  async function rename() {
    const [{ device_pubkey, device_name }, kind] = [shown, kindOf(shown)];
    if (newName.trim() !== device_name) await commands.renameDevice(device_pubkey, newName.trim());
    if (newKind !== kind) await commands.setDeviceKind(device_pubkey, newKind);
  }

  async function unlink() {
    const { device_pubkey, device_name } = shown;
    await commands.unlinkDevice(device_pubkey, "removed");
    say(t("devices.nameIsUnlinked", { name: device_name }));
    go("/settings/devices");
  }
</script>

<section class="stack tight">
  <Progress {shown} sync={sync.value} />
  {#if !shown.online}
    <p>
      {#if shown.last_seen_at !== null}{t("devices.lastSeenTime", {
          time: timeAgo(shown.last_seen_at, clock.now),
        })}{/if}
      {t("devices.offIsNormal")}
    </p>
  {/if}
  {#if shown.is_primary}<p>{t("devices.isPrimary")}</p>{/if}
  <p><strong>{roles[shown.role].name}.</strong> {roles[shown.role].meaning}</p>
  {#if shown.expires_at !== null}<p>
      {t("devices.guestUntilTime", { time: dayAndTime(shown.expires_at) })}
    </p>{/if}
</section>

{#if hasHidden}<Hidden key={shown.device_pubkey} />{/if}

<div class="actions">
  {#if device.canWritePrivate}
    <Confirm
      label={t("devices.rename")}
      title={t("devices.renameName", { name: shown.device_name })}
      submit={t("common.save")}
      onopen={() => ([newName, newKind] = [shown.device_name, kindOf(shown)])}
      run={rename}
    >
      <TextField label={t("common.name")} required bind:value={newName} />
      <label class="field">
        <span>{t("devices.kind")}</span>
        <select bind:value={newKind}>
          {#each Object.entries(kinds) as [value, { name }] (value)}<option {value}>{name}</option>{/each}
        </select>
      </label>
    </Confirm>
  {/if}
  {#if shown.is_current}
    <OwnOptions own={shown} />
  {:else if device.isPrimary}
    <SiblingOptions sibling={shown} />
    <Confirm
      label={t("devices.unlink")}
      look="danger"
      title={t("devices.unlinkName", { name: shown.device_name })}
      submit={t("devices.unlink")}
      danger
      run={unlink}
    >
      <p>{t("devices.unlinkEffect")}</p>
      <KeepsFiles {shown} />
      <p class="small muted">{t("devices.unlinkIsNotForThefts")}</p>
    </Confirm>
  {/if}
  {#if !shown.is_current}
    <a class="button danger" href="#/settings/devices/lost/{shown.device_pubkey}">{t("theft.title")}</a>
  {/if}
</div>

{#if shown.apps.length > 0}<DeviceApps host={shown} />{/if}

<details>
  <summary>{t("security.technicalDetails")}</summary>
  <div class="stack tight small">
    {#if shown.route}<p>{routes[shown.route]}</p>{/if}
    {#if shown.unreachable}<p>{shown.unreachable}</p>{/if}
    <p>{t("devices.itsKey")} <span class="digits">{shown.device_pubkey}</span></p>
  </div>
</details>
