<script lang="ts">
  import { commands, type Checked } from "@/backend";
  import Action from "@/components/Action.svelte";
  import RefillOffer from "@/components/RefillOffer.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { refilling } from "@/state/refill.svelte";
  import { t } from "@/text";

  let checked = $state.raw<Checked>();
  let isChecking = $state(false);

  async function check() {
    checked = undefined;
    isChecking = true;
    checked = await commands.check().finally(() => (isChecking = false));
  }

  $effect(() => {
    if (refilling.busy) checked = undefined;
  });
</script>

<section class="stack tight">
  <h2>{t("health.title")}</h2>
  <p class="muted">{t("health.intro")}</p>
  <div class="actions"><Action run={check}>{t("health.check")}</Action></div>
  {#if isChecking}
    <Waiting label={t("health.checking")} />
  {:else if checked?.problems.length === 0}
    <p class="note" role="status">
      {t("health.inOrder", { entries: checked.entries, files: checked.files })}
    </p>
  {:else if checked || refilling.busy || refilling.failure}
    {#each checked?.problems ?? [] as problem (problem)}
      <p class="note problem" role="alert">{problem}</p>
    {/each}
    <RefillOffer />
  {/if}
</section>
