<script lang="ts">
  import { commands, type Trustee } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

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
    say(dids.length > 0 ? t("security.yourTrusteesAreSet") : t("security.trusteesRemoved"));
  }
</script>

<div class="actions">
  <Confirm
    label={threshold > 0 ? t("security.changeTrustees") : t("security.chooseTrustees")}
    look="primary"
    title={t("security.chooseYourTrustees")}
    submit={t("common.save")}
    ready={chosen.length > 0 && phrase.trim() !== ""}
    onopen={begin}
    run={() => save(chosen, needed)}
  >
    <fieldset aria-label={t("security.trustees")}>
      {#each willing as { did, name } (did)}
        <label class="choice">
          <input type="checkbox" value={did} bind:group={chosen} /><Name of={name} />
        </label>
      {/each}
    </fieldset>
    <label class="field">
      <span>{t("security.howManyMustAgree")}</span>
      <select bind:value={needed}>
        {#each chosen.keys() as index (index)}<option value={index + 1}>
            {t("security.neededOfAll", { needed: index + 1, all: chosen.length })}
          </option>{/each}
      </select>
      <span class="small muted">
        {t("security.thresholdHint")}
      </span>
    </label>
    <PhraseField bind:value={phrase} />
  </Confirm>
  {#if threshold > 0}
    <Confirm
      label={t("security.stopUsingTrustees")}
      title={t("security.stopUsingTrusteesTitle")}
      submit={t("security.stop")}
      danger
      ready={phrase.trim() !== ""}
      onopen={begin}
      run={() => save([], 0)}
    >
      <p>{t("security.stopTrusteesEffect")}</p>
      <PhraseField bind:value={phrase} />
    </Confirm>
  {/if}
</div>
