<!-- @component The mark on a message that came from a lost or stolen device. -->
<script lang="ts">
  import TriangleAlert from "@lucide/svelte/icons/triangle-alert";
  import Rich from "@/components/Rich.svelte";

  let { name }: { name: string } = $props();
</script>

<p class="row small">
  <TriangleAlert size={18} /><span><Rich key="theft.disowned" values={{ name }} /></span>
</p>

<style>
  p {
    gap: 0.5rem;
    color: var(--danger);
    text-align: start;
  }
</style>
