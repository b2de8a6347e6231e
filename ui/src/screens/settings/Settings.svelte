<script lang="ts">
  import Eye from "@lucide/svelte/icons/eye";
  import MonitorSmartphone from "@lucide/svelte/icons/monitor-smartphone";
  import RefreshCw from "@lucide/svelte/icons/refresh-cw";
  import Shield from "@lucide/svelte/icons/shield";
  import Wifi from "@lucide/svelte/icons/wifi";
  import { commands } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { roles } from "@/format";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import DeleteSealedData from "../start/DeleteSealedData.svelte";

  const profile = new Live(["people"], commands.getProfile);
  const role = $derived(status.value?.role ?? "full");
</script>

<Screen title="Settings">
  <Loaded live={profile}>
    {#snippet children({ display_name })}
      <a class="row links" href="#/settings/profile">
        <Avatar did={device.did} name={display_name} size={3.6} />
        <div class="grow">
          <h2 class="one-line"><bdi>{display_name}</bdi></h2>
          <p class="small muted">Your profile</p>
        </div>
      </a>
    {/snippet}
  </Loaded>
  {#if role !== "full"}
    <p class="note">This device’s access: <strong>{roles[role].name}</strong>. {roles[role].meaning}</p>
  {/if}
  <ul class="list links">
    <LinkRow to="/settings/devices" icon={MonitorSmartphone} title="Devices" hint="Link, rename and unlink" />
    <LinkRow
      to="/settings/security"
      icon={Shield}
      title="Security and recovery"
      hint="If a device is lost or stolen"
    />
    {#if device.canWritePrivate}
      <LinkRow to="/settings/privacy" icon={Eye} title="Privacy" hint="Followers and read receipts" />
    {/if}
    <LinkRow to="/settings/network" icon={Wifi} title="Network" hint="Where Covey connects, and data use" />
    <LinkRow to="/settings/sync" icon={RefreshCw} title="Sync" hint="What is moving, and what remains" />
  </ul>
  <div class="actions"><DeleteSealedData /></div>
</Screen>
