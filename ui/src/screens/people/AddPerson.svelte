<script lang="ts">
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Screen from "@/components/Screen.svelte";
  import { go } from "@/state/route.svelte";

  let card = $state("");
  let privately = $state(false);

  async function follow() {
    const { did } = await commands.follow(card, privately);
    go(`/people/${did}`);
  }
</script>

<Screen title="Follow someone" back="/people">
  <p class="muted">Ask for their card. They find it under People, “My card”.</p>
  <Form submit="Follow" ready={card.trim() !== ""} run={follow}>
    <CodeField label="Their card" bind:value={card} />
    <label class="choice">
      <input type="checkbox" bind:checked={privately} />
      <span>
        Make this a private contact
        <small>
          They see a separate identity, and cannot tell what other devices you have. Messages between you move
          only while this device is on.
        </small>
      </span>
    </label>
  </Form>
</Screen>
