<script lang="ts">
  import type { Role } from "@/backend";
  import { roles } from "@/format";

  let { role = $bindable() }: { role: Role } = $props();
</script>

<fieldset aria-label="What it may do">
  {#each Object.entries(roles) as [value, { name, meaning }] (value)}
    <label class="choice">
      <input type="radio" name="role" {value} bind:group={role} />
      <span>{name}<small>{meaning}</small></span>
    </label>
  {/each}
</fieldset>
