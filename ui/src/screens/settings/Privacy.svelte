<script lang="ts">
  import { commands, type SettingChanges } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import Switch from "@/components/Switch.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const settings = new Live(["people"], commands.getSettings);

  async function change(changes: SettingChanges) {
    settings.value = await commands.setSettings(changes);
  }
</script>

<Screen title={t("settings.privacy")} back="/settings">
  <Loaded live={settings}>
    {#snippet children({ approve_followers, read_receipts })}
      <div>
        <Switch
          label={t("settings.approveFollowersFirst")}
          hint={t("settings.approveFollowersHint")}
          on={approve_followers}
          set={(on) => change({ approve_followers: on })}
        />
        <Switch
          label={t("settings.sendReadReceipts")}
          hint={t("settings.readReceiptsHint")}
          on={read_receipts}
          set={(on) => change({ read_receipts: on })}
        />
      </div>
      <p class="small muted">{t("settings.appliesEverywhere")}</p>
    {/snippet}
  </Loaded>
</Screen>
