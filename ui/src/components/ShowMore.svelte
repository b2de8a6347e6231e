<script lang="ts" generics="T">
  import type { LivePages } from "@/state/live.svelte";
  import Action from "./Action.svelte";

  let { pages, label }: { pages: LivePages<T>; label: string } = $props();
</script>

{#if pages.value?.next}
  <div class="actions centered"><Action look="quiet" run={() => pages.showMore()}>{label}</Action></div>
{/if}
