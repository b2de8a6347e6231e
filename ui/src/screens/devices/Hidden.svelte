<!-- @component What is hidden of a device's doings, for the owner to bring back. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Activity from "./Activity.svelte";
  import Earlier from "./Earlier.svelte";

  interface Props {
    key: string;
    hasHidden?: boolean;
    /** For a device that may have been in other hands. */
    withEarlier?: boolean;
  }

  let { key, hasHidden = true, withEarlier = false }: Props = $props();
  const activity = new Live(["devices"], () => commands.getDeviceActivity(key, null));
</script>

<Loaded live={activity}>
  {#snippet children(found)}
    {#if hasHidden || found.apps.length > 0}
      <section class="stack tight">
        <h2>{t("theft.hiddenTitle")}</h2>
        <p>
          {found.deeds.length + found.apps.length > 0 ? t("theft.hiddenIntro") : t("theft.hiddenRoutine")}
        </p>
        <Activity {key} activity={found} label={t("theft.hiddenTitle")} />
        {#if device.isPrimary}
          <div class="actions">
            <Confirm
              label={t("theft.bringAllBack")}
              title={t("theft.bringAllBackTitle")}
              submit={t("theft.bringItBack")}
              run={() => commands.keepDeviceActivity(key)}
            >
              <p>{t("theft.bringAllBackEffect")}</p>
            </Confirm>
          </div>
        {:else}
          <p class="small muted">{t("theft.keepOnPrimary")}</p>
        {/if}
      </section>
    {/if}
    {#if withEarlier}<Earlier {key} deeds={found.earlier} />{/if}
  {/snippet}
</Loaded>
