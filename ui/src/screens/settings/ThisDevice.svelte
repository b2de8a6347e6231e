<!-- @component Settings that belong to this installation and are never synced. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import {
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
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import DataCheck from "./DataCheck.svelte";
  import Diagnostics from "./Diagnostics.svelte";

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
  const onPhone = async () =>
    (await biometrics.available())
      ? [
          {
            label: t("settings.biometrics"),
            hint: t("settings.biometricsHint"),
            on: await biometrics.isOn(),
            set: biometrics.setOn,
          },
        ]
      : [];
  const switches = new Live<ComponentProps<typeof Switch>[]>([], isPhone ? onPhone : onDesktop);
</script>

<Screen title={t("devices.thisDevice")} back="/settings">
  <Loaded live={switches}>
    {#snippet children(all)}
      <div>
        {#each all as { set, ...shown } (shown.label)}
          <Switch {...shown} set={(on) => set(on).then(() => switches.reload())} />
        {:else}
          <p class="muted">{t("settings.noBiometrics")}</p>
        {/each}
      </div>
    {/snippet}
  </Loaded>
  <DataCheck />
  <Diagnostics />
</Screen>
