<script lang="ts">
  import { commands } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const identity = new Live(["devices"], () => commands.getIdentity(null));
</script>

<Loaded live={identity}>
  {#snippet children({ version, document })}
    <label class="field">
      <span>{t("security.didDocument", { version })}</span>
      <textarea class="digits small" rows="14" readonly value={JSON.stringify(document, null, 2)}></textarea>
    </label>
  {/snippet}
</Loaded>
