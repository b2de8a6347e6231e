<!-- @component What a device has done since its owner last had it, and the one decision on all of that. -->
<script lang="ts">
  import { untrack } from "svelte";
  import { commands, type Deed } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import { dayAndTime } from "@/format";
  import { Live } from "@/state/live.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";
  import Activity from "../devices/Activity.svelte";
  import Earlier from "../devices/Earlier.svelte";
  import { pageOf } from "../devices/status";

  let { key, name, since, onback }: { key: string; name: string; since: number; onback: () => void } =
    $props();
  let from = untrack(() => since);
  // With its time, so that what is undone is what the list shows.
  const review = new Live(["devices"], async () => {
    const time = from;
    return { time, activity: await commands.getDeviceActivity(key, time) };
  });

  function startAfter({ write }: Deed) {
    from = Math.max(from, write.claimed_at + 1);
    void review.reload();
  }

  async function undo(time: number) {
    await commands.undoDeviceActivity(key, time);
    go(pageOf(key));
  }
</script>

<Loaded live={review}>
  {#snippet children({ time, activity })}
    {@const isIdle = activity.deeds.length + activity.apps.length === 0}
    <Form submit={isIdle ? t("common.continue") : t("theft.undoAll")} danger={!isIdle} run={() => undo(time)}>
      <div class="stack tight">
        <h2>{t("theft.whatItDid", { name, time: dayAndTime(time) })}</h2>
        <p>{isIdle ? t("theft.didNothing") : t("theft.undoEffect")}</p>
        <Activity {key} {activity} label={t("theft.toUndo")} onkept={startAfter} />
      </div>
      {#snippet others()}
        <button type="button" class="button quiet" onclick={onback}>{t("theft.otherTime")}</button>
      {/snippet}
    </Form>
    <Earlier {key} deeds={activity.earlier} />
  {/snippet}
</Loaded>
