<!-- @component What a removed device wrote, in each area. -->
<script lang="ts">
  import { count } from "@/format";
  import { device } from "@/state/device.svelte";
  import AreaWrites from "./AreaWrites.svelte";

  let { key, hidden }: { key: string; hidden: number } = $props();
</script>

<section class="stack tight">
  <h2>What it wrote</h2>
  <p>
    {#if device.isPrimary}
      Find the earliest thing that was not you, and undo from there. That also brings back what was deleted in
      the last 30 days. You can change your mind.
    {:else}
      If some of this was not you, undo it on your primary device.
    {/if}
  </p>
  <p class="small muted">
    The latest is first. The order is certain; the times are only what the device claimed.
    {#if hidden > 0}Undone so far: {count(hidden, "change")}.{/if}
  </p>
</section>
<AreaWrites {key} area="social" title="Posts and profile" />
<AreaWrites {key} area="private" title="Messages, contacts and settings" />
