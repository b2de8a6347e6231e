<!-- @component A linked device's window: the navigation, the alerts, and the screen that the path names. -->
<script lang="ts">
  import type { Component } from "svelte";
  import Alerts from "@/components/Alerts.svelte";
  import Offline from "@/components/Offline.svelte";
  import PassphraseGate from "@/components/PassphraseGate.svelte";
  import { device } from "@/state/device.svelte";
  import { pathAfter, route } from "@/state/route.svelte";
  import { announceOwnKind } from "@/state/kinds";
  import { t } from "@/text";
  import Chats from "./chats/Chats.svelte";
  import AddCourier from "./couriers/AddCourier.svelte";
  import Couriers from "./couriers/Couriers.svelte";
  import Hosting from "./couriers/Hosting.svelte";
  import DevicePage from "./devices/DevicePage.svelte";
  import Devices from "./devices/Devices.svelte";
  import Strays from "./devices/Strays.svelte";
  import Sync from "./devices/Sync.svelte";
  import Navigation from "./Navigation.svelte";
  import AddPerson from "./people/AddPerson.svelte";
  import MyCard from "./people/MyCard.svelte";
  import People from "./people/People.svelte";
  import PersonPage from "./people/PersonPage.svelte";
  import Timeline from "./posts/Timeline.svelte";
  import Backups from "./security/Backups.svelte";
  import BringBack from "./security/BringBack.svelte";
  import HelpRecover from "./security/HelpRecover.svelte";
  import ImportIdentity from "./security/ImportIdentity.svelte";
  import PhraseTrouble from "./security/PhraseTrouble.svelte";
  import Restore from "./security/Restore.svelte";
  import Security from "./security/Security.svelte";
  import Trustees from "./security/Trustees.svelte";
  import EditProfile from "./settings/EditProfile.svelte";
  import Help from "./settings/Help.svelte";
  import Network from "./settings/Network.svelte";
  import Notifications from "./settings/Notifications.svelte";
  import Privacy from "./settings/Privacy.svelte";
  import Settings from "./settings/Settings.svelte";
  import Storage from "./settings/Storage.svelte";
  import ThisDevice from "./settings/ThisDevice.svelte";
  import Theft from "./theft/Theft.svelte";
  import WhichDevice from "./theft/WhichDevice.svelte";

  const screens: Record<string, Component> = {
    "/people": People,
    "/people/add": AddPerson,
    "/people/card": MyCard,
    "/settings": Settings,
    "/settings/devices": Devices,
    "/settings/devices/couriers": Couriers,
    "/settings/devices/couriers/add": AddCourier,
    "/settings/devices/hosting": Hosting,
    "/settings/devices/lost": WhichDevice,
    "/settings/help": Help,
    "/settings/network": Network,
    "/settings/notifications": Notifications,
    "/settings/phrase": PhraseTrouble,
    "/settings/privacy": Privacy,
    "/settings/profile": EditProfile,
    "/settings/security": Security,
    "/settings/storage": Storage,
    "/settings/sync": Sync,
    "/settings/this-device": ThisDevice,
  };

  const behindPassphrase: Record<string, Component> = {
    "/settings/backups": Backups,
    "/settings/backups/restore": Restore,
    "/settings/bring-back": BringBack,
    "/settings/help-recover": HelpRecover,
    "/settings/import": ImportIdentity,
    "/settings/trustees": Trustees,
  };

  const Named = $derived(screens[route.path]);
  const Guarded = $derived(behindPassphrase[route.path]);
  const chatWith = $derived(pathAfter("/chats/"));
  const person = $derived(pathAfter("/people/"));
  const deviceKey = $derived(pathAfter("/settings/devices/of/"));
  const lost = $derived(pathAfter("/settings/devices/lost/"));
  const strays = $derived(pathAfter("/settings/devices/hidden/"));

  // If this fails, the next start tries again.
  announceOwnKind().catch(() => undefined);
</script>

<div class="home" class:in-chat={chatWith}>
  <Navigation />
  <div class="beside">
    <aside aria-label={t("common.alerts")}><Alerts /><Offline /></aside>
    <main>
      {#if route.path.startsWith("/chats") && device.canReadPrivate}
        <Chats open={chatWith} />
      {:else}
        {#key route.path}
          {#if Named}
            <Named />
          {:else if Guarded}
            <PassphraseGate back="/settings/security"><Guarded /></PassphraseGate>
          {:else if person}
            <PersonPage did={person} />
          {:else if deviceKey}
            <DevicePage key={deviceKey} />
          {:else if lost}
            <Theft key={lost} />
          {:else if strays}
            <Strays id={strays} />
          {:else if device.isCourier && route.path !== "/posts"}
            <Hosting />
          {:else}
            <Timeline />
          {/if}
        {/key}
      {/if}
    </main>
  </div>
</div>

<style>
  .home,
  .beside {
    display: flex;
    height: 100%;
    min-height: 0;
  }

  .beside {
    flex: 1;
    flex-direction: column;
  }

  aside {
    flex: none;
    max-height: 28vh;
    overflow-y: auto;
  }

  main {
    flex: 1;
    min-height: 0;
  }

  @media (max-width: 44rem) {
    .home {
      flex-direction: column-reverse;
    }

    .in-chat > :global(nav) {
      display: none;
    }
  }
</style>
