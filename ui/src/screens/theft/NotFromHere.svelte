<!-- @component Only the primary shuts a device out. The phrase makes this one the primary. -->
<script lang="ts">
  import type { Device } from "@/backend";
  import { afterRecovery } from "@/state/route.svelte";
  import { t } from "@/text";

  let { key, name, primary }: { key: string; name: string; primary: Device | undefined } = $props();
  const isPrimary = $derived(primary?.device_pubkey === key);
</script>

<section class="stack">
  {#if isPrimary}
    <h2>{t("theft.primaryIsGone", { name })}</h2>
    <p>{t("theft.primaryIsGoneAdvice")}</p>
  {:else}
    <h2>{t("theft.usePrimary", { primary: primary?.device_name ?? "" })}</h2>
    <p>{t("theft.usePrimaryAdvice", { name })}</p>
    <p>{t("theft.withoutPrimary", { primary: primary?.device_name ?? "" })}</p>
  {/if}
  <div class="actions">
    <a
      class="button"
      class:primary={isPrimary}
      href="#/recover"
      onclick={() => (afterRecovery.path = `/settings/devices/lost/${key}`)}
    >
      {t("common.recoverWithMyPhrase")}
    </a>
  </div>
</section>
