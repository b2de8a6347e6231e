<script lang="ts">
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Screen from "@/components/Screen.svelte";
  import { opened } from "@/state/opened.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";
  import ShownNameField from "./ShownNameField.svelte";

  let card = $state("");
  let privately = $state(false);
  let shownName = $state("");

  let cardFromLink = $state<string>();

  $effect(() => {
    if (opened.card === undefined) return;
    card = cardFromLink = opened.card;
    opened.card = undefined;
  });

  async function follow() {
    const { did } = await commands.follow(card, privately, privately ? shownName.trim() : null);
    go(`/people/${did}`);
  }
</script>

<Screen title={t("common.addContact")} back="/people">
  {#if card === cardFromLink}
    <p class="note caution">{t("people.cardFromLink")}</p>
  {:else}<p class="muted">{t("people.askForCard")}</p>{/if}
  <Form submit={t("people.follow")} ready={card.trim() !== ""} run={follow}>
    <CodeField label={t("people.theirCard")} bind:value={card} />
    <label class="choice">
      <input type="checkbox" bind:checked={privately} />
      <span>
        {t("people.makeThisPrivateContact")}
        <small>
          {t("people.privateContactHint")}
        </small>
      </span>
    </label>
    {#if privately}<ShownNameField bind:value={shownName} />{/if}
  </Form>
</Screen>
