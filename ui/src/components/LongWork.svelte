<!-- @component How far a check, a backup, a restore or an upgrade has come, on whichever screen is open. -->
<script lang="ts">
  import { onEvent, type Work } from "@/backend";
  import { t } from "@/text";

  /** The others show where they were begun. */
  const labels: Partial<Record<Work, string>> = {
    check: t("common.workCheck"),
    backup: t("common.workBackup"),
    restore: t("common.workRestore"),
    upgrade: t("common.workUpgrade"),
  };

  let shown = $state.raw<{ label: string; done: number; total: number }>();

  $effect(() =>
    onEvent((event) => {
      if (event.method !== "progress") return;
      const { work, done, total } = event.params;
      const label = labels[work];
      if (label !== undefined) shown = done < total ? { label, done, total } : undefined;
    }),
  );
</script>

{#if shown}
  <label class="stack tight card small long-work">
    {shown.label}
    <progress value={shown.done} max={shown.total}></progress>
  </label>
{/if}

<style>
  .long-work {
    position: fixed;
    z-index: 2;
    inset: calc(0.5rem + var(--safe-top)) 0.5rem auto auto;
    width: 18rem;
    background: var(--page);
    padding: 0.6rem 1rem;
    box-shadow: 0 0.25rem 1rem #0004;
    pointer-events: none;
    /* Work that is over at once must not flash. */
    animation: wait 0.4s step-end;
  }

  @keyframes wait {
    from {
      visibility: hidden;
    }
  }
</style>
