<!-- @component A message that Covey wrote for someone, with the step that answers it. -->
<script lang="ts">
  import { commands, type Message } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";

  let { message }: { message: Message } = $props();
  const answerable = $derived(message.status === "received" && device.canWritePrivate);
  const agreed = new Live(["devices", "messages"], async () => {
    if (message.kind !== "trustee_invitation") return false;
    return (await commands.getSecurity()).trustee_for.some(({ did }) => did === message.with);
  });
</script>

<div class="card stack tight small">
  <p class="muted">{message.status === "received" ? "From them" : "From you"}</p>
  <p class="written" dir="auto">{message.text}</p>
  {#if answerable && message.kind === "trustee_invitation"}
    {#if agreed.value}
      <p class="muted">You agreed.</p>
    {:else}
      <Confirm
        label="Be their trustee"
        title="Be their trustee?"
        submit="Agree"
        run={() => commands.acceptTrusteeship(message.with)}
      >
        <p>
          If they lose their devices and their phrase, they may ask you to vouch for them. You would first
          check, by voice or in person, that it is really them. You get no access to their messages.
        </p>
      </Confirm>
    {/if}
  {:else if answerable && message.kind === "trustee_acceptance"}
    <a class="button" href="#/settings/trustees">See your trustees</a>
  {:else if answerable && message.kind === "moved"}
    <a class="button" href="#/people/{message.with}">Compare safety numbers</a>
  {/if}
</div>

<style>
  div {
    align-items: center;
    max-width: 24rem;
    margin: 0.4rem auto;
    padding: 0.75rem 1rem;
    text-align: center;
  }
</style>
