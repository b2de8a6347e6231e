<script lang="ts">
  import Unlink from "@lucide/svelte/icons/unlink";
  import type { RemovedDevice } from "@/backend";
  import LinkRow from "@/components/LinkRow.svelte";
  import { t } from "@/text";
  import { isReported } from "./lists.svelte";

  let { gone, to }: { gone: RemovedDevice; to: string } = $props();
</script>

<LinkRow
  {to}
  icon={Unlink}
  title={gone.device_name}
  hint={isReported(gone) ? t("theft.shutOutHint") : t("devices.unlinked")}
/>
