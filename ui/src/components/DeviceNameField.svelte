<script lang="ts" module>
  import { isPhone } from "@/backend";

  export function suggestedDeviceName(): string {
    if (/iPad/.test(navigator.userAgent)) return t("common.tablet");
    return isPhone ? t("common.phone") : t("common.computer");
  }
</script>

<script lang="ts">
  import { t } from "@/text";
  import TextField from "./TextField.svelte";

  let { value = $bindable() }: { value: string } = $props();
</script>

<TextField label={t("common.nameOfThisDevice")} hint={t("common.deviceNameHint")} required bind:value />
