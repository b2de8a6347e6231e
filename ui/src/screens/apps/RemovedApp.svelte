<!-- @component A revoked app, and the line between its writes that count and the rest. -->
<script lang="ts">
  import { commands, type RemovedApp } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import TextField from "@/components/TextField.svelte";
  import { facts } from "@/format";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";

  let { removed }: { removed: RemovedApp } = $props();
  let from = $state("");
  const until = $derived(new Date(from).getTime());

  const keepUntil = (time: number | null) => commands.moveAppCut(removed.device_pubkey, removed.app, time);
</script>

<li class="stack tight">
  <div>
    <p>{t("apps.appOnDevice", { name: removed.name, device: removed.device_name })}</p>
    <p class="small muted">
      {facts(
        removed.app,
        t("apps.countedWrites", { count: removed.counted_writes }),
        removed.hidden_writes > 0 && t("apps.hiddenWrites", { count: removed.hidden_writes }),
      )}
    </p>
  </div>
  {#if device.isPrimary}
    <div class="actions">
      {#if removed.counted_writes > 0}
        <Confirm
          label={t("apps.undoChanges")}
          look="small"
          title={t("apps.undoTitle", { name: removed.name })}
          submit={t("apps.undo")}
          ready={until >= 0}
          onopen={() => (from = "")}
          run={() => keepUntil(until)}
        >
          <p>{t("apps.undoEffect")}</p>
          <TextField label={t("apps.undoFrom")} type="datetime-local" required bind:value={from} />
        </Confirm>
      {/if}
      {#if removed.hidden_writes > 0}<Action look="small" run={() => keepUntil(null)}>
          {t("apps.keepAll")}
        </Action>{/if}
    </div>
  {/if}
</li>
