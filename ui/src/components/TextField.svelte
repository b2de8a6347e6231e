<script lang="ts">
  import type { HTMLInputAttributes } from "svelte/elements";

  interface Props extends HTMLInputAttributes {
    label: string;
    value: string;
    hint?: string;
  }

  let { label, value = $bindable(), hint, ...attributes }: Props = $props();
</script>

<label class="field">
  <span>{label}</span>
  <input dir="auto" autocomplete="off" bind:value {...attributes} />
  {#if hint}<span class="small muted">{hint}</span>{/if}
</label>
