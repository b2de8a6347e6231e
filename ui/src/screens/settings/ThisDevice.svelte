<!-- @component Settings that belong to this installation and are never synced. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import {
    background,
    biometrics,
    isPhone,
    keepsRunning,
    setKeepsRunning,
    setStartsAtLogin,
    startsAtLogin,
  } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import Switch from "@/components/Switch.svelte";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import DataCheck from "./DataCheck.svelte";
  import Diagnostics from "./Diagnostics.svelte";
  import IdleChoice from "./IdleChoice.svelte";

  const onDesktop = async () => [
    {
      label: t("settings.keepRunning"),
      hint: t("settings.keepRunningHint"),
      on: await keepsRunning(),
      set: setKeepsRunning,
    },
    {
      label: t("settings.startAtLogin"),
      hint: t("settings.startAtLoginHint"),
      on: await startsAtLogin(),
      set: setStartsAtLogin,
    },
  ];
  async function onPhone() {
    const [staysOn, asks] = await Promise.all([background.isOn(), biometrics.isOn()]);
    const shown: ComponentProps<typeof Switch>[] = [];
    if (staysOn !== null) {
      shown.push({
        label: t("settings.stayOn"),
        hint: t("settings.stayOnHint"),
        on: staysOn,
        set: background.setOn,
      });
    }
    // With the last fingerprint gone, the phone's PIN still turns it off.
    if (asks || (await biometrics.available())) {
      shown.push({
        label: t("settings.biometrics"),
        hint: t("settings.biometricsHint"),
        on: asks,
        set: biometrics.setOn,
      });
    }
    return shown;
  }
  const switches = new Live<ComponentProps<typeof Switch>[]>([], isPhone ? onPhone : onDesktop);
</script>

<Screen title={t("devices.thisDevice")} back="/settings">
  <Loaded live={switches}>
    {#snippet children(all)}
      <div>
        {#each all as { set, ...shown } (shown.label)}
          <Switch {...shown} set={(on) => set(on).then(() => switches.reload())} />
        {/each}
        {#if isPhone && !all.some(({ set }) => set === biometrics.setOn)}<p class="muted">
            {t("settings.noBiometrics")}
          </p>{/if}
      </div>
    {/snippet}
  </Loaded>
  {#if status.value?.has_passphrase}<IdleChoice />{/if}
  <DataCheck />
  <Diagnostics />
</Screen>
