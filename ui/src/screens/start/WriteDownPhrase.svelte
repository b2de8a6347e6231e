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
  import { t } from "@/text";

  const shown = new Live([], commands.getRecoveryPhrase);
  let checking = $state(false);
  let typed = $state("");

  async function confirm() {
    await commands.confirmRecoveryPhrase(typed);
    await status.reload();
    say(t("start.phraseConfirmed"));
    go("/");
  }
</script>

{#if checking}
  <Step title={t("start.checkWhatYouWrote")}>
    <p class="muted">
      {t("start.checkPhraseIntro")}
    </p>
    <Form submit={t("start.check")} ready={typed.trim() !== ""} run={confirm}>
      <PhraseField bind:value={typed} />
      {#snippet others()}
        <button type="button" class="button quiet" onclick={() => (checking = false)}>
          {t("start.showWordsAgain")}
        </button>
      {/snippet}
    </Form>
  </Step>
{:else}
  <Step title={t("start.phraseTitle")}>
    <p class="muted">
      {t("start.phraseIntro")}
    </p>
    <Loaded live={shown}>
      {#snippet children({ phrase })}
        <ol class="note" aria-label={t("common.recoveryPhrase")}>
          {#each phrase.split(" ") as word, position (position)}<li>{word}</li>{/each}
        </ol>
        <button class="button primary" onclick={() => (checking = true)}>{t("start.phraseWritten")}</button>
      {/snippet}
    </Loaded>
    <a class="button quiet" href="#/">{t("start.doThisLater")}</a>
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
