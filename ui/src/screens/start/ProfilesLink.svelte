<!-- @component The way to the other profiles, from a screen with no navigation. -->
<script lang="ts">
  import { commands } from "@/backend";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const profiles = new Live([], commands.listProfiles);
  const name = $derived(profiles.value?.[1] && profiles.value.find(({ is_current }) => is_current)?.name);
</script>

<a class="button subtle small" href="#/profiles">
  {name ? t("profiles.switchFrom", { name }) : t("profiles.switch")}
</a>
