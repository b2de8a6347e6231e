<script lang="ts">
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Screen from "@/components/Screen.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

  let card = $state("");
  let privately = $state(false);

  async function follow() {
    const { did } = await commands.follow(card, privately);
    go(`/people/${did}`);
  }
</script>

<Screen title={t("common.followSomeone")} back="/people">
  <p class="muted">{t("people.askForCard")}</p>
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
  </Form>
</Screen>
