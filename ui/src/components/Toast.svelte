<script lang="ts">
  import { clearToast, toast } from "@/state/toast.svelte";
  import { t } from "@/text";

  const CONTROLS = "a, button, input, select, summary, textarea";
  const STEP_PX = 8;
  const LOOK_AGAIN_MS = 150;

  /** Lifts the toast to the lowest place where it covers no control. The screen may change beneath it. */
  function keepClear(element: HTMLElement) {
    let lift = 0;
    const place = () => {
      const own = element.getBoundingClientRect();
      const controls = [...document.querySelectorAll(CONTROLS)].filter((it) => !element.contains(it));
      const boxes = controls
        .map((it) => it.getBoundingClientRect())
        .filter((it) => it.left < own.right && it.right > own.left);
      const covers = (by: number) =>
        boxes.some((it) => it.top < own.bottom + lift - by && it.bottom > own.top + lift - by);
      if (!covers(lift)) return;
      const lifts = Array.from({ length: (own.top + lift) / STEP_PX + 1 }, (_, index) => index * STEP_PX);
      lift = lifts.find((by) => !covers(by)) ?? lift;
      element.style.translate = `0 ${-lift}px`;
    };
    place();
    const timer = setInterval(place, LOOK_AGAIN_MS);
    return () => clearInterval(timer);
  }
</script>

<div class="place" aria-live="polite">
  {#if toast.text}
    <div
      class="row toast"
      class:problem={toast.isProblem}
      role={toast.isProblem ? "alert" : undefined}
      {@attach keepClear}
    >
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
