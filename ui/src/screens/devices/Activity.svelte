<!-- @component What a device did after some moment, and the last things before it. -->
<script lang="ts">
  import { commands, type Activity, type Deed } from "@/backend";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import WriteList from "./WriteList.svelte";

  interface Props {
    key: string;
    activity: Activity;
    /** Of the deeds after the moment. */
    label: string;
    /** The owner has said that this deed, and all before it, was theirs. */
    onkept?: (deed: Deed) => void;
  }

  let { key, activity, label, onkept }: Props = $props();

  async function keep(deed: Deed) {
    if (!deed.write.counts) await commands.moveCut(key, deed.area, deed.write.position);
    onkept?.(deed);
  }
</script>

{#if activity.deeds.length > 0}
  {#if device.isPrimary}<p class="note small">{t("theft.keepsEarlier")}</p>{/if}
  <WriteList
    {label}
    items={activity.deeds}
    marksHidden={onkept !== undefined}
    answer={t("theft.wasMe")}
    run={device.isPrimary ? keep : undefined}
  />
  {#if activity.more > 0}<p>{t("theft.more", { count: activity.more })}</p>{/if}
{/if}
{#each activity.apps as { name, changes } (name)}
  <p>{t("theft.inApp", { name, changes })}</p>
{/each}
