<script lang="ts">
  import { commands } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";

  const shown = new Live([], commands.getRecoveryPhrase);
  let checking = $state(false);
  let typed = $state("");

  async function confirm() {
    await commands.confirmRecoveryPhrase(typed);
    await status.reload();
    say("That is right. Keep the paper safe.");
    go("/");
  }
</script>

{#if checking}
  <Step title="Check what you wrote">
    <p class="muted">
      Type the words from your paper. After this, Covey forgets them and cannot show them again.
    </p>
    <Form submit="Check" ready={typed.trim() !== ""} run={confirm}>
      <PhraseField bind:value={typed} />
      {#snippet others()}
        <button type="button" class="button quiet" onclick={() => (checking = false)}>
          Show the words again
        </button>
      {/snippet}
    </Form>
  </Step>
{:else}
  <Step title="Write down your recovery phrase">
    <p class="muted">
      These words bring you back if a device is lost or stolen. Anyone who has them can become you, so keep
      them on paper.
    </p>
    <Loaded live={shown}>
      {#snippet children({ phrase })}
        <ol class="note" aria-label="Recovery phrase">
          {#each phrase.split(" ") as word, position (position)}<li>{word}</li>{/each}
        </ol>
        <button class="button primary" onclick={() => (checking = true)}>I have written it down</button>
      {/snippet}
    </Loaded>
    <a class="button quiet" href="#/">Do this later</a>
  </Step>
{/if}

<style>
  ol {
    padding-inline: 0.4rem;
    columns: 6rem 3;
    column-gap: 0;
  }

  li {
    margin-inline-start: 1.9rem;
    padding-block: 0.2rem;
    font-weight: 500;
    white-space: nowrap;
  }

  li::marker {
    color: var(--muted);
    font-size: 0.8rem;
    font-weight: 400;
  }
</style>
