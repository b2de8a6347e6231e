<script lang="ts">
  import Plus from "@lucide/svelte/icons/plus";
  import ShieldAlert from "@lucide/svelte/icons/shield-alert";
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { kindOf, kinds } from "@/state/kinds";
  import { t } from "@/text";
  import RemovedApp from "../apps/RemovedApp.svelte";
  import WhileAway from "../couriers/WhileAway.svelte";
  import { liveDevices } from "./lists.svelte";
  import OnlyCopy from "./OnlyCopy.svelte";
  import { pageOf, statusOf } from "./status";
  import StrayList from "./StrayList.svelte";
  import { liveSyncStatus, syncNow } from "./sync.svelte";
  import UnlinkedRow from "./UnlinkedRow.svelte";

  const devices = liveDevices();
  const removedApps = new Live(["devices", "apps"], commands.listRemovedApps);
  const strays = new Live(["devices"], commands.listStrays);
  const straysThat = (areLeft: boolean) => (strays.value ?? []).filter((it) => it.is_left === areLeft);
  const sync = liveSyncStatus();
  const unlinked = $derived(devices.value?.removed.filter(({ is_linked }) => !is_linked) ?? []);
</script>

<Screen title={t("common.devices")}>
  {#snippet actions()}
    {#if (devices.value?.linked.length ?? 0) > 1}<Action look="quiet" run={syncNow}>
        {t("devices.syncNow")}
      </Action>{/if}
  {/snippet}
  <StrayList title={t("devices.wasThisYou")} listed={straysThat(false)} />
  <Loaded live={devices}>
    {#snippet children({ linked, primary })}
      {@const on = linked.filter(({ online }) => online).length}
      <section class="stack tight">
        <p>
          {on > 1 && on === linked.length
            ? t("devices.allAreOn", { count: on })
            : t("devices.summary", { count: linked.length, on })}
        </p>
        <ul class="list links" aria-label={t("devices.linkedDevices")}>
          {#each linked as shown (shown.device_pubkey)}
            <LinkRow
              to={pageOf(shown.device_pubkey)}
              icon={kinds[kindOf(shown)].icon}
              title={shown.device_name}
              badge={shown.is_primary ? t("devices.primary") : undefined}
              hint={statusOf(shown, sync.value)}
            />
          {/each}
        </ul>
        <p class="small muted">
          {#if device.isPrimary}
            <Rich key="devices.primaryIsThis" />
          {:else}
            <Rich key="devices.primaryIsOther" values={{ name: primary?.device_name ?? "" }} />
          {/if}
        </p>
      </section>
      <div class="actions">
        {#if device.isPrimary}<a class="button primary" href="#/link">
            <Plus size={18} />{t("devices.linkNewDevice")}
          </a>{/if}
        {#if linked.length > 1 || unlinked.length > 0}<a class="button" href="#/settings/devices/lost">
            <ShieldAlert size={18} />{t("theft.title")}
          </a>{/if}
      </div>
      <OnlyCopy {linked} />
    {/snippet}
  </Loaded>

  {#if unlinked.length > 0}
    <section class="stack tight">
      <h2>{t("devices.unlinkedDevices")}</h2>
      <ul class="list links" aria-label={t("devices.unlinkedDevices")}>
        {#each unlinked as gone (gone.device_pubkey)}
          <UnlinkedRow {gone} to={pageOf(gone.device_pubkey)} />
        {/each}
      </ul>
    </section>
  {/if}

  <WhileAway />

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

  <StrayList title={t("devices.leftHidden")} listed={straysThat(true)} />
</Screen>
