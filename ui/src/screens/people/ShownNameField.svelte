<script lang="ts">
  import TextField from "@/components/TextField.svelte";
  import { t } from "@/text";

  let { value = $bindable() }: { value: string } = $props();
</script>

<TextField label={t("people.shownName")} hint={t("people.shownNameHint")} bind:value />
