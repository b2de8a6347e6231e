<script lang="ts">
  import type { Role } from "@/backend";
  import { t } from "@/text";
  import { roles } from "./roles";

  /** A device that holds messages would keep them, so it cannot be given a role without them. */
  let { role = $bindable(), holdsMessages = false }: { role: Role; holdsMessages?: boolean } = $props();
  const offered = $derived(
    Object.entries(roles).filter(([value]) => !holdsMessages || value === "full" || value === "read_only"),
  );
</script>

<fieldset aria-label={t("devices.whatItMayDo")}>
  {#each offered as [value, { name, meaning }] (value)}
    <label class="choice">
      <input type="radio" name="role" {value} bind:group={role} />
      <span>{name}<small>{meaning}</small></span>
    </label>
  {/each}
</fieldset>
