<script lang="ts">
  import Bell from "@lucide/svelte/icons/bell";
  import CircleQuestionMark from "@lucide/svelte/icons/circle-question-mark";
  import Eye from "@lucide/svelte/icons/eye";
  import HardDrive from "@lucide/svelte/icons/hard-drive";
  import MonitorSmartphone from "@lucide/svelte/icons/monitor-smartphone";
  import RefreshCw from "@lucide/svelte/icons/refresh-cw";
  import Shield from "@lucide/svelte/icons/shield";
  import SlidersHorizontal from "@lucide/svelte/icons/sliders-horizontal";
  import UsersRound from "@lucide/svelte/icons/users-round";
  import Wifi from "@lucide/svelte/icons/wifi";
  import { commands } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import { roles } from "../devices/roles";
  import DeleteSealedData from "../start/DeleteSealedData.svelte";

  const profile = new Live(["people"], commands.getProfile);
  const role = $derived(status.value?.role ?? "full");
</script>

<Screen title={t("common.settings")}>
  <Loaded live={profile}>
    {#snippet children({ display_name })}
      <a class="row links" href="#/settings/profile">
        <Avatar did={device.did} name={display_name} size={54} />
        <div class="grow">
          <h2 class="one-line"><Name of={display_name} /></h2>
          <p class="small muted">{t("settings.yourProfile")}</p>
        </div>
      </a>
    {/snippet}
  </Loaded>
  {#if role !== "full"}
    <p class="note">
      <Rich key="settings.access" values={{ name: roles[role].name, meaning: roles[role].meaning }} />
    </p>
  {/if}
  <ul class="list links">
    <LinkRow
      to="/settings/devices"
      icon={MonitorSmartphone}
      title={t("common.devices")}
      hint={t("settings.linkRenameAndUnlink")}
    />
    <LinkRow
      to="/settings/security"
      icon={Shield}
      title={t("common.securityAndRecovery")}
      hint={t("settings.securityHint")}
    />
    {#if device.canWritePrivate}
      <LinkRow
        to="/settings/privacy"
        icon={Eye}
        title={t("settings.privacy")}
        hint={t("settings.followersAndReadReceipts")}
      />
    {/if}
    <LinkRow
      to="/settings/notifications"
      icon={Bell}
      title={t("settings.notifications")}
      hint={t("settings.notificationsHint")}
    />
    <LinkRow
      to="/settings/network"
      icon={Wifi}
      title={t("settings.network")}
      hint={t("settings.networkHint")}
    />
    <LinkRow to="/settings/storage" icon={HardDrive} title={t("storage.title")} hint={t("storage.hint")} />
    <LinkRow to="/settings/sync" icon={RefreshCw} title={t("common.sync")} hint={t("settings.syncHint")} />
    <LinkRow
      to="/settings/this-device"
      icon={SlidersHorizontal}
      title={t("devices.thisDevice")}
      hint={t("settings.thisDeviceHint")}
    />
    <LinkRow to="/profiles" icon={UsersRound} title={t("profiles.switch")} hint={t("profiles.hint")} />
    <LinkRow to="/settings/help" icon={CircleQuestionMark} title={t("help.title")} hint={t("help.hint")} />
  </ul>
  <div class="actions"><DeleteSealedData /></div>
</Screen>
