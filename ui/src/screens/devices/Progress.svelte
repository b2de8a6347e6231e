<!-- @component A device's status, with a bar while it is catching up. -->
<script lang="ts">
  import type { Device, SyncStatus } from "@/backend";
  import { backlogOf, statusOf } from "./status";

  let { shown, sync }: { shown: Device; sync: SyncStatus | undefined } = $props();
  const status = $derived(statusOf(shown, sync));
  const backlog = $derived(shown.online ? backlogOf(shown, sync) : undefined);
</script>

<div class="muted">
  <p>{status}</p>
  {#if backlog}<progress aria-label={status} value={backlog.done} max={backlog.total}></progress>{/if}
</div>
