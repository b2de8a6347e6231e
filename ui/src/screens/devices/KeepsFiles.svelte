<!-- @component Warns before parting with a device that the others have left their files to. -->
<script lang="ts">
  import type { Device } from "@/backend";
  import Rich from "@/components/Rich.svelte";

  let { shown }: { shown: Device } = $props();
</script>

{#if shown.keeps_files}
  <p class="note caution"><Rich key="storage.mayBeOnlyCopy" values={{ name: shown.device_name }} /></p>
{/if}
