<script lang="ts">
  import { commands } from "@/backend";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import ShownNameField from "./ShownNameField.svelte";

  const card = new Live(["devices"], () => commands.getContactCard(false, null));
  let privateCard = $state<string>();
  let shownName = $state("");

  async function makePrivateCard() {
    privateCard = (await commands.getContactCard(true, shownName.trim())).uri;
  }
</script>

<Screen title={privateCard ? t("people.privateCard") : t("people.myCard")} back="/people">
  {#if privateCard}
    <p class="muted">{t("people.privateCardIntro")}</p>
    <CodeOutput code={privateCard} fileName="covey-private-card.txt" />
    <div class="actions centered">
      <button class="button quiet" onclick={() => (privateCard = undefined)}>
        {t("people.showMyUsualCard")}
      </button>
    </div>
  {:else}
    <p class="muted">{t("people.cardIntro")}</p>
    <Loaded live={card}>
      {#snippet children({ uri })}<CodeOutput code={uri} fileName="covey-card.txt" />{/snippet}
    </Loaded>
    {#if device.canWritePrivate}
      <div class="actions centered">
        <Confirm
          label={t("people.makePrivateCard")}
          look="quiet"
          title={t("people.makePrivateCardTitle")}
          submit={t("people.makeIt")}
          onopen={() => (shownName = "")}
          run={makePrivateCard}
        >
          <p>
            {t("people.privateCardEffect")}
          </p>
          <ShownNameField bind:value={shownName} />
        </Confirm>
      </div>
    {/if}
  {/if}
</Screen>

<style>
  p.muted {
    text-align: center;
  }
</style>
