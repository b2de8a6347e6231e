<script lang="ts">
  import { commands, type Trustee } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import { say } from "@/state/toast.svelte";

  let { willing, threshold }: { willing: Trustee[]; threshold: number } = $props();
  let chosen = $state<string[]>([]);
  let phrase = $state("");
  // A majority until the person says otherwise: 3 of 5.
  let needed = $derived(Math.floor(chosen.length / 2) + 1);

  function begin() {
    phrase = "";
    chosen = willing.filter(({ state }) => threshold === 0 || state === "active").map(({ did }) => did);
    if (threshold > 0 && threshold <= chosen.length) needed = threshold;
  }

  async function save(dids: string[], approvals: number) {
    await commands.setTrustees(phrase, dids, approvals);
    phrase = "";
    say(dids.length > 0 ? "Your trustees are set" : "You have no trustees now");
  }
</script>

<div class="actions">
  <Confirm
    label={threshold > 0 ? "Change trustees" : "Choose trustees"}
    look="primary"
    title="Choose your trustees"
    submit="Save"
    ready={chosen.length > 0 && phrase.trim() !== ""}
    onopen={begin}
    run={() => save(chosen, needed)}
  >
    <fieldset aria-label="Trustees">
      {#each willing as { did, name } (did)}
        <label class="choice">
          <input type="checkbox" value={did} bind:group={chosen} /><bdi>{name}</bdi>
        </label>
      {/each}
    </fieldset>
    <label class="field">
      <span>How many must agree</span>
      <select bind:value={needed}>
        {#each chosen.keys() as index (index)}<option value={index + 1}>
            {index + 1} of {chosen.length}
          </option>{/each}
      </select>
      <span class="small muted">
        That many, together, could also take your identity. Your phrase overrules them.
      </span>
    </label>
    <PhraseField bind:value={phrase} />
  </Confirm>
  {#if threshold > 0}
    <Confirm
      label="Stop using trustees"
      title="Stop using trustees?"
      submit="Stop"
      danger
      ready={phrase.trim() !== ""}
      onopen={begin}
      run={() => save([], 0)}
    >
      <p>Your phrase will be the only way back in.</p>
      <PhraseField bind:value={phrase} />
    </Confirm>
  {/if}
</div>
