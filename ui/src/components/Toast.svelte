<script lang="ts">
  import { clearToast, toast } from "@/state/toast.svelte";
  import { t } from "@/text";
</script>

<div class="place" aria-live="polite">
  {#if toast.text}
    <div class="row toast" class:problem={toast.isProblem} role={toast.isProblem ? "alert" : undefined}>
      <span>{toast.text}</span>
      {#if toast.isProblem}<button onclick={clearToast}>{t("common.ok")}</button>{/if}
    </div>
  {/if}
</div>

<style>
  .place {
    position: fixed;
    inset: auto 1rem calc(4.5rem + var(--safe-bottom));
    display: flex;
    justify-content: center;
    pointer-events: none;
  }

  .toast {
    max-width: 30rem;
    padding: 0.6rem 1rem;
    border-radius: var(--radius);
    background: var(--text);
    color: var(--page);
  }

  .problem {
    pointer-events: auto;
  }

  button {
    flex: none;
    min-width: var(--target);
    min-height: var(--target);
    font-weight: 600;
  }
</style>
