<script lang="ts">
  import { t } from "@/text";
  import TextField from "./TextField.svelte";

  let { value = $bindable() }: { value: string } = $props();
</script>

<TextField label={t("common.passphrase")} type="password" required data-autofocus bind:value />
