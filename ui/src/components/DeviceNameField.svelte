<script lang="ts" module>
  import { commands, isPhone } from "@/backend";
  import { kinds, ownKind } from "@/state/kinds";

  // Asked as the page loads, which is long before anyone has got to the field.
  let machineName: string | null = null;
  if (!isPhone) void commands.machineName().then((name) => (machineName = name));

  export function suggestedDeviceName(): string {
    return machineName ?? kinds[ownKind()].name;
  }
</script>

<script lang="ts">
  import { t } from "@/text";
  import TextField from "./TextField.svelte";

  let { value = $bindable() }: { value: string } = $props();
</script>

<TextField label={t("common.nameOfThisDevice")} hint={t("common.deviceNameHint")} required bind:value />
