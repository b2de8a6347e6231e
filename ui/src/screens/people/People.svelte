<script lang="ts">
  import QrCodeIcon from "@lucide/svelte/icons/qr-code";
  import UserPlus from "@lucide/svelte/icons/user-plus";
  import { commands, type Person } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import PersonLink from "./PersonLink.svelte";

  const people = new Live(["people"], async () => {
    const [following, followers, blocked] = await Promise.all([
      commands.listFollows(),
      commands.listFollowers(),
      commands.listBlocks(),
    ]);
    const asking = followers.filter(({ follower }) => follower === "requested");
    return { following, asking, followers: followers.filter((person) => !asking.includes(person)), blocked };
  });
</script>

{#snippet group(title: string, members: Person[], answerable = false)}
  {#if members.length > 0}
    <section class="stack tight">
      <h2>{title} <span class="small muted">{members.length}</span></h2>
      <ul class="list links">
        {#each members as person (person.did)}
          <li class="actions">
            <div class="grow"><PersonLink {person} to="/people/{person.did}" /></div>
            {#if answerable && device.canWritePrivate}
              <div class="actions answers">
                <Action look="primary" run={() => commands.setFollowerApproval(person.did, true)}>
                  Approve
                </Action>
                <Action run={() => commands.setFollowerApproval(person.did, false)}>Decline</Action>
              </div>
            {/if}
          </li>
        {/each}
      </ul>
    </section>
  {/if}
{/snippet}

<Screen title="People">
  <div class="actions">
    {#if device.canWritePrivate}
      <a class="button primary" href="#/people/add"><UserPlus size={18} />Follow someone</a>
    {/if}
    <a class="button" href="#/people/card"><QrCodeIcon size={18} />My card</a>
  </div>
  <Loaded live={people}>
    {#snippet children(lists)}
      {@render group("Asking to follow you", lists.asking, true)}
      {@render group("Following", lists.following)}
      {@render group("Followers", lists.followers)}
      {@render group("Blocked", lists.blocked)}
      {#if Object.values(lists).every((list) => list.length === 0)}
        <Empty title="Nobody here yet">
          <p>Covey has no directory. People find each other by swapping cards.</p>
        </Empty>
      {/if}
    {/snippet}
  </Loaded>
</Screen>

<style>
  .grow {
    flex-basis: 12rem;
  }

  .answers {
    padding-inline: 0.75rem;
  }
</style>
