<!-- @component A button whose action first shows a dialog: a question, or a few fields. -->
<script lang="ts">
  import type { ComponentProps, Snippet } from "svelte";
  import Question from "./Question.svelte";

  interface Props extends Omit<ComponentProps<typeof Question>, "onclose"> {
    label: string;
    /** Shown in place of the label. */
    icon?: Snippet;
    look?: string;
    onopen?: () => void;
  }

  let { label, icon, look = "", onopen, ...question }: Props = $props();
  let open = $state(false);

  function show() {
    onopen?.();
    open = true;
  }
</script>

{#if icon}
  <button type="button" class="button icon" aria-label={label} title={label} onclick={show}>
    {@render icon()}
  </button>
{:else}
  <button type="button" class="button {look}" onclick={show}>{label}</button>
{/if}

{#if open}<Question {...question} onclose={() => (open = false)} />{/if}
