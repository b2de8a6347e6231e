<script lang="ts">
  import { commands, type TrusteeState } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import ChooseTrustees from "./ChooseTrustees.svelte";

  const known = new Live(["devices", "people", "messages"], async () => {
    const [{ trustees, threshold }, follows] = await Promise.all([
      commands.getSecurity(),
      commands.listFollows(),
    ]);
    const others = follows.filter(({ did }) => !trustees.some((trustee) => trustee.did === did));
    return { trustees, threshold, others };
  });

  const states: Record<TrusteeState, string> = { invited: "Asked", agreed: "Agreed", active: "Trustee" };
</script>

<Screen title="Trustees" back="/settings/security">
  <p>
    If you lose your devices and your phrase, people you trust can together let you back in. Five trustees, of
    whom any three are enough, is a good choice.
  </p>
  <Loaded live={known}>
    {#snippet children({ trustees, threshold, others })}
      {@const willing = trustees.filter(({ state }) => state !== "invited")}
      <section>
        <h2>1. Ask people</h2>
        <ul class="list ruled">
          {#each trustees as { did, name, state } (did)}
            <li class="row">
              <bdi class="grow">{name}</bdi><span class="badge" class:accent={state !== "invited"}>
                {states[state]}
              </span>
            </li>
          {/each}
          {#each others as { did, name } (did)}
            <li class="row">
              <bdi class="grow">{name}</bdi><Action run={() => commands.inviteTrustee(did)}>Ask</Action>
            </li>
          {/each}
          {#if trustees.length + others.length === 0}
            <li class="muted">
              Trustees are people you follow. <a href="#/people/add">Follow someone</a> first.
            </li>
          {/if}
        </ul>
      </section>

      <section class="stack tight">
        <h2>2. Choose among those who agreed</h2>
        {#if threshold > 0}
          <p class="note">
            Any {threshold} of your {trustees.filter(({ state }) => state === "active").length} trustees can let
            you back in.
          </p>
        {/if}
        {#if !device.isPrimary}
          <p class="muted">Do this step on your primary device.</p>
        {:else if willing.length === 0}
          <p class="muted">Nobody has agreed yet. They answer in their chat with you.</p>
        {:else}
          <ChooseTrustees {willing} {threshold} />
        {/if}
      </section>
    {/snippet}
  </Loaded>
</Screen>
