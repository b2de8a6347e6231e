<script lang="ts">
  import type { Snippet } from "svelte";

  let { title, children }: { title: string; children?: Snippet } = $props();
</script>

<div class="stack tight muted">
  <h2>{title}</h2>
  {@render children?.()}
</div>

<style>
  div {
    align-items: center;
    max-width: 24rem;
    margin-inline: auto;
    padding: 2.5rem 1rem;
    text-align: center;
  }

  h2 {
    color: var(--text);
  }
</style>
