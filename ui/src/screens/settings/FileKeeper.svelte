<!-- @component Which device keeps every file, so that the others need not. -->
<script lang="ts">
  import { commands, type Device } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";

  let { keeper, linked }: { keeper: Device | undefined; linked: Device[] } = $props();
  const able = $derived(linked.filter(({ role, expires_at }) => role === "full" && expires_at === null));
  const isAlone = $derived(!keeper && linked.length === 1);
  let chosen = $state<string | null>(null);
</script>

<section class="card stack tight">
  <h2>{t("storage.keeperTitle")}</h2>
  <p>
    {#if isAlone}
      <Rich key="storage.needsAnother" link="/settings/devices" />
    {:else if !keeper}
      {t("storage.noKeeper")}
    {:else if keeper.is_current}
      {t("storage.keeperIsThis")}
    {:else}
      <Rich key="storage.keeperIsOther" values={{ name: keeper.device_name }} />
    {/if}
  </p>
  {#if device.canWritePrivate && !isAlone}
    <div class="actions">
      <Confirm
        label={keeper ? t("storage.changeKeeper") : t("storage.chooseKeeper")}
        look={keeper ? "" : "primary"}
        title={t("storage.keeperQuestion")}
        submit={t("common.save")}
        onopen={() => (chosen = keeper?.device_pubkey ?? null)}
        ready={chosen !== (keeper?.device_pubkey ?? null)}
        run={() => commands.setFileKeeper(chosen)}
      >
        <fieldset aria-label={t("storage.keeperQuestion")}>
          {#each able as { device_pubkey, device_name, is_current } (device_pubkey)}
            <label class="choice">
              <input type="radio" name="keeper" value={device_pubkey} bind:group={chosen} />
              <span>
                <Name of={device_name} />
                {#if is_current}<small>{t("devices.thisDevice")}</small>{/if}
              </span>
            </label>
          {/each}
          <label class="choice">
            <input type="radio" name="keeper" value={null} bind:group={chosen} />
            <span>{t("storage.none")}<small>{t("storage.noneMeaning")}</small></span>
          </label>
        </fieldset>
        {#if keeper && chosen !== keeper.device_pubkey}
          <p class="note caution">{t("storage.formerKeeper", { name: keeper.device_name })}</p>
        {/if}
      </Confirm>
    </div>
  {/if}
</section>
