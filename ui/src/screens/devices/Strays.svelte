<!-- @component Hidden writes that only this device can bring back, for the owner to keep or leave. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { Live, LivePages } from "@/state/live.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import { areaName } from "./areas";
  import WriteList from "./WriteList.svelte";

  let { id }: { id: string } = $props();
  const all = new Live(["devices"], commands.listStrays);
  const writes = new LivePages(["devices"], (limit, before) => commands.listStrayWrites(id, limit, before));

  async function keepUpTo(position: number) {
    await commands.keepStrays(id, position);
    say(position > 0 ? t("devices.straysKept") : t("devices.straysLeft"));
    go("/settings/devices");
  }
</script>

<Screen title={t("devices.wasThisYou")} back="/settings/devices">
  <Loaded live={all}>
    {#snippet children(listed)}
      {@const strays = listed.find((it) => it.id === id)}
      {#if strays}
        <p>
          {strays.device_name === null
            ? t("devices.straysOfUnknown")
            : t("devices.straysOf", { name: strays.device_name })}
          {t("devices.straysAdvice")}
        </p>
        <div class="actions">
          <Action look="primary" run={() => keepUpTo(Number.MAX_SAFE_INTEGER)}>
            {t("devices.keepAllStrays", { count: strays.count })}
          </Action>
          {#if !strays.is_left}<Action run={() => keepUpTo(0)}>{t("devices.leaveStrays")}</Action>{/if}
        </div>
        <p class="small muted">{t("theft.keepsEarlier")}</p>
        <Loaded live={writes}>
          {#snippet children({ items })}
            <WriteList
              label={areaName(strays.area)}
              items={items.map((write) => ({ write }))}
              answer={t("theft.wasMe")}
              run={({ write }) => keepUpTo(write.position)}
            />
            <ShowMore pages={writes} label={t("devices.showEarlier")} />
          {/snippet}
        </Loaded>
      {:else}
        <p role="status">{t("devices.noStrays")}</p>
      {/if}
    {/snippet}
  </Loaded>
</Screen>
