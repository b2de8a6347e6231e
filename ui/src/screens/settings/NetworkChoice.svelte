<script lang="ts">
  import type { NetworkMode } from "@/backend";

  let { mode = $bindable(), among }: { mode: NetworkMode; among: NetworkMode[] } = $props();

  const modes: Record<NetworkMode, { name: string; meaning: string }> = {
    local: {
      name: "Only on the same network",
      meaning: "Devices talk when they share a Wi-Fi or cable network. No outside server is contacted.",
    },
    anywhere: {
      name: "Anywhere",
      meaning:
        "Also across the internet. Relay servers help devices meet: they see addresses, but cannot read anything.",
    },
    loopback: { name: "Only on this computer", meaning: "For trying Covey with two windows." },
  };
</script>

<fieldset aria-label="Where Covey may connect">
  {#each among as value (value)}
    <label class="choice">
      <input type="radio" name="network" {value} bind:group={mode} />
      <span>{modes[value].name}<small>{modes[value].meaning}</small></span>
    </label>
  {/each}
</fieldset>
