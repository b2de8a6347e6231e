<script lang="ts">
  import Plus from "@lucide/svelte/icons/plus";
  import RefreshCw from "@lucide/svelte/icons/refresh-cw";
  import Unlink from "@lucide/svelte/icons/unlink";
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { facts, shortKey } from "@/format";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Copies from "../apps/Copies.svelte";
  import RemovedApp from "../apps/RemovedApp.svelte";
  import WhileAway from "../couriers/WhileAway.svelte";
  import DeviceCard from "./DeviceCard.svelte";
  import { whatHappened } from "./reasons";
  import StrayList from "./StrayList.svelte";
  import { liveSyncStatus, syncNow } from "./sync.svelte";

  const devices = new Live(["devices"], commands.getLinkedDevices);
  const removed = new Live(["devices"], async () =>
    device.canReadPrivate ? commands.listRemovedDevices() : [],
  );
  const removedApps = new Live(["devices", "apps"], commands.listRemovedApps);
  const strays = new Live(["devices"], commands.listStrays);
  const straysThat = (areLeft: boolean) => (strays.value ?? []).filter((it) => it.is_left === areLeft);
  const sync = liveSyncStatus();
</script>

<Screen title={t("common.devices")}>
  <StrayList title={t("devices.wasThisYou")} listed={straysThat(false)} />
  <Loaded live={devices}>
    {#snippet children(linked)}
      <div class="actions">
        {#if device.isPrimary}<a class="button primary" href="#/link">
            <Plus size={18} />{t("devices.linkNewDevice")}
          </a>{/if}
        {#if linked.length > 1}<Action run={syncNow}>
            <RefreshCw size={16} />{t("devices.syncNow")}
          </Action>{/if}
      </div>
      <ul class="list stack tight" aria-label={t("devices.linkedDevices")}>
        {#each linked as shown (shown.device_pubkey)}<DeviceCard {shown} sync={sync.value} />{/each}
      </ul>
      {#if !device.isPrimary}
        <p class="small muted">
          <Rich key="devices.onlyPrimaryLinks" link="/recover" />
        </p>
      {/if}
    {/snippet}
  </Loaded>

  <WhileAway />
  <Copies />

  <Loaded live={removedApps}>
    {#snippet children(apps)}{#if apps.length > 0}
        <section>
          <h2>{t("apps.revokedApps")}</h2>
          <ul class="list ruled" aria-label={t("apps.revokedApps")}>
            {#each apps as app (app.device_pubkey + app.app)}<RemovedApp removed={app} />{/each}
          </ul>
        </section>
      {/if}{/snippet}
  </Loaded>

  <Loaded live={removed}>
    {#snippet children(gone)}
      {#if gone.length > 0}
        <section class="stack tight">
          <h2>{t("devices.unlinkedDevices")}</h2>
          <ul class="list links">
            {#each gone as { device_pubkey, device_name, reason, is_linked } (device_pubkey)}
              <LinkRow
                to="/settings/devices/removed/{device_pubkey}"
                icon={Unlink}
                title={device_name}
                hint={facts(
                  shortKey(device_pubkey),
                  is_linked ? t("devices.linkedWithHidden") : whatHappened(reason),
                )}
              />
            {/each}
          </ul>
        </section>
      {/if}
    {/snippet}
  </Loaded>

  <StrayList title={t("devices.leftHidden")} listed={straysThat(true)} />
</Screen>
