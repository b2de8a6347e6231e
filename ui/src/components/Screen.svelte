<!-- @component A screen beside the navigation: a header over a column that scrolls. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import Header from "./Header.svelte";

  interface Props {
    title: string;
    back?: string;
    actions?: Snippet;
    children: Snippet;
  }

  let { title, back, actions, children }: Props = $props();
</script>

<div class="screen">
  <div class="column"><Header {title} {back} children={actions} /></div>
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (the arrow keys scroll it, and it may hold no control) -->
  <div class="scroller" data-scroller role="group" tabindex="0" aria-label={title}>
    <div class="column stack body">{@render children()}</div>
  </div>
</div>

<style>
  .screen {
    display: flex;
    flex-direction: column;
    height: 100%;
  }

  .scroller {
    flex: 1;
    overflow-y: auto;
    outline-offset: -2px;
  }

  .column {
    width: 100%;
    max-width: var(--column);
    margin-inline: auto;
  }

  .body {
    gap: 1.25rem;
    padding: 0.25rem var(--gutter) 2rem;
  }
</style>
