<script lang="ts">
  import { commands, type SettingChanges } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import Switch from "@/components/Switch.svelte";
  import { Live } from "@/state/live.svelte";

  const settings = new Live(["people"], commands.getSettings);

  async function change(changes: SettingChanges) {
    settings.value = await commands.setSettings(changes);
  }
</script>

<Screen title="Privacy" back="/settings">
  <Loaded live={settings}>
    {#snippet children({ approve_followers, read_receipts })}
      <div>
        <Switch
          label="Approve followers first"
          hint="Someone with your card sees your posts only after you say yes."
          on={approve_followers}
          set={(on) => change({ approve_followers: on })}
        />
        <Switch
          label="Send read receipts"
          hint="People see when you have read their messages."
          on={read_receipts}
          set={(on) => change({ read_receipts: on })}
        />
      </div>
      <p class="small muted">These apply on all your devices.</p>
    {/snippet}
  </Loaded>
</Screen>
