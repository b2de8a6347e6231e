<script lang="ts">
  import { untrack } from "svelte";
  import { fileSize } from "@/format";
  import { t } from "@/text";

  let { room = $bindable() }: { room: number } = $props();
  const offered = [...new Set([1e8, 1e9, 5e9, 2e10, 1e11, untrack(() => room)])].sort(
    (one, other) => one - other,
  );
</script>

<label class="field">
  <span>{t("couriers.room")}</span>
  <select bind:value={room}>
    {#each offered as bytes (bytes)}<option value={bytes}>{fileSize(bytes)}</option>{/each}
  </select>
</label>
