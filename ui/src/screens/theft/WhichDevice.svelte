<script lang="ts">
  import Empty from "@/components/Empty.svelte";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { kindOf, kinds } from "@/state/kinds";
  import { t } from "@/text";
  import { liveDevices } from "../devices/lists.svelte";
  import UnlinkedRow from "../devices/UnlinkedRow.svelte";

  const devices = liveDevices();
  const others = $derived(devices.value?.linked.filter(({ is_current }) => !is_current) ?? []);
  const unlinked = $derived(devices.value?.removed.filter(({ is_linked }) => !is_linked) ?? []);
</script>

<Screen title={t("theft.title")} back="/settings/devices">
  <Loaded live={devices}>
    {#if others.length + unlinked.length === 0}
      <Empty title={t("theft.noOtherDevice")} />
    {:else}
      <section class="stack tight">
        <h2>{t("theft.whichDevice")}</h2>
        <ul class="list links">
          {#each others as shown (shown.device_pubkey)}
            <LinkRow
              to="/settings/devices/lost/{shown.device_pubkey}"
              icon={kinds[kindOf(shown)].icon}
              title={shown.device_name}
              hint={shown.online || shown.last_seen_at === null
                ? t("theft.stillLinked")
                : t("devices.lastSeenTime", { time: timeAgo(shown.last_seen_at, clock.now) })}
            />
          {/each}
          {#each unlinked as gone (gone.device_pubkey)}
            <UnlinkedRow {gone} to="/settings/devices/lost/{gone.device_pubkey}" />
          {/each}
        </ul>
      </section>
    {/if}
  </Loaded>
</Screen>
