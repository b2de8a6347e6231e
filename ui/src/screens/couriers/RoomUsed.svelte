<script lang="ts">
  import { fileSize } from "@/format";
  import { t } from "@/text";

  let { used, room }: { used: number; room: number } = $props();
</script>

<label class="small muted">
  {t("couriers.usedOfRoom", { used: fileSize(used), room: fileSize(room) })}
  <progress value={used} max={Math.max(room, 1)}></progress>
</label>
