<!-- @component One step of a task that has the whole window to itself. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import icon from "../../../icons/icon.svg";
  import Title from "./Title.svelte";

  let { title, logo = false, children }: { title: string; logo?: boolean; children: Snippet } = $props();
</script>

<main>
  <div class="stack">
    {#if logo}<img src={icon} alt="" width="88" height="88" />{/if}
    {#key title}<Title text={title} />{/key}
    {@render children()}
  </div>
</main>

<style>
  main {
    display: flex;
    height: 100%;
    overflow-y: auto;
  }

  div {
    width: 28rem;
    margin: auto;
    padding: var(--gutter);
    text-align: center;
  }

  img {
    align-self: center;
  }

  div :global(.form-actions:not(dialog *)) {
    flex-direction: column;
    align-items: stretch;
  }
</style>
