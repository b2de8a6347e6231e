<script lang="ts">
  import { onMount } from "svelte";
  import type { AppRequest } from "@/backend";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";

  /** This screen comes unasked, and a click that was meant for another must not approve. */
  const PAUSE_BEFORE_ALLOWING_MS = 1000;

  let { request, onanswer }: { request: AppRequest; onanswer: (approved: boolean) => void } = $props();
  let hasBeenSeen = $state(false);

  onMount(() => {
    const timer = setTimeout(() => (hasBeenSeen = true), PAUSE_BEFORE_ALLOWING_MS);
    return () => clearTimeout(timer);
  });
</script>

<Step title={t("apps.consentTitle")}>
  <div class="card">
    <h2><Name of={request.name} /></h2>
    <p class="digits small">{request.app}</p>
    <p class="small muted claim">{t("apps.onlyClaim")}</p>
  </div>
  {#if request.in_use}
    <p class="note caution" role="alert"><Rich key="apps.inUseWarning" /></p>
  {/if}
  <ul class="points">
    <li>{t("apps.gets")}</li>
    {#if request.moved_along}<li>{t("apps.movedAlong")}</li>{/if}
    <li>{t("apps.neverGets")}</li>
    <li>{t("apps.revocable")}</li>
  </ul>
  <div class="actions answers">
    <button class="button" onclick={() => onanswer(false)}>{t("apps.dontAllow")}</button>
    <button class="button primary" disabled={!hasBeenSeen} onclick={() => onanswer(true)}>
      {t("apps.allow")}
    </button>
  </div>
</Step>

<style>
  .claim {
    margin-top: 0.5rem;
  }

  .answers > * {
    flex: 1 1 8rem;
  }
</style>
