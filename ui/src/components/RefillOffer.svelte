<script lang="ts">
  import { refill, refilling } from "@/state/refill.svelte";
  import { t } from "@/text";
  import Problem from "./Problem.svelte";
  import Waiting from "./Waiting.svelte";
</script>

<p class="muted">{t("health.refillEffect")}</p>
<Problem failure={refilling.failure} />
{#if refilling.busy}
  <Waiting label={t("health.saving")} />
{:else}
  <button type="button" class="button primary" onclick={refill}>{t("health.refill")}</button>
{/if}
