<script lang="ts">
  import { commands } from "@/backend";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";

  const card = new Live(["devices"], () => commands.getContactCard(false));
  let privateCard = $state<string>();

  async function makePrivateCard() {
    privateCard = (await commands.getContactCard(true)).uri;
  }
</script>

<Screen title={privateCard ? "Private card" : "My card"} back="/people">
  {#if privateCard}
    <p class="muted">Give this card to one person only.</p>
    <CodeOutput code={privateCard} fileName="covey-private-card.txt" />
    <div class="actions centered">
      <button class="button quiet" onclick={() => (privateCard = undefined)}>Show my usual card</button>
    </div>
  {:else}
    <p class="muted">Anyone with this card can follow you and write to you.</p>
    <Loaded live={card}>
      {#snippet children({ uri })}<CodeOutput code={uri} fileName="covey-card.txt" />{/snippet}
    </Loaded>
    {#if device.canWritePrivate}
      <div class="actions centered">
        <Confirm
          label="Make a private card"
          look="quiet"
          title="Make a private card?"
          submit="Make it"
          run={makePrivateCard}
        >
          <p>
            A private card is for one person. They see a separate identity, and cannot tell what other devices
            you have. Messages between you move only while this device is on.
          </p>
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
