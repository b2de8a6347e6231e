<!-- @component Scans with the phone's own scanner where that works, and else with the page's viewfinder. -->
<script lang="ts">
  import ScanLine from "@lucide/svelte/icons/scan-line";
  import { isPhone } from "@/backend";
  import { t } from "@/text";
  import SystemViewfinder from "./SystemViewfinder.svelte";
  import Viewfinder from "./Viewfinder.svelte";

  let { primary, onscanned }: { primary: boolean; onscanned: (code: string) => void } = $props();
  let scanner = $state<"system" | "own" | "denied">();
  const onclose = () => (scanner = undefined);
</script>

<button type="button" class="button" class:primary onclick={() => (scanner = isPhone ? "system" : "own")}>
  <ScanLine size={18} />{t("scan.withCamera")}
</button>

{#if scanner === "system"}
  <SystemViewfinder {onscanned} {onclose} onfailed={(denied) => (scanner = denied ? "denied" : "own")} />
{:else if scanner}
  <Viewfinder denied={scanner === "denied"} {onscanned} {onclose} />
{/if}
