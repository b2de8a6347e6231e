<script lang="ts">
  import QrCodeIcon from "@lucide/svelte/icons/qr-code";
  import UserPlus from "@lucide/svelte/icons/user-plus";
  import { commands, type Person } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { number } from "@/format";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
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
      <h2>{title} <span class="small muted">{number(members.length)}</span></h2>
      <ul class="list links">
        {#each members as person (person.did)}
          <li class="actions">
            <div class="grow"><PersonLink {person} to="/people/{person.did}" /></div>
            {#if answerable && device.canWritePrivate}
              <div class="actions answers">
                <Action look="primary" run={() => commands.setFollowerApproval(person.did, true)}>
                  {t("people.approve")}
                </Action>
                <Action run={() => commands.setFollowerApproval(person.did, false)}>
                  {t("people.decline")}
                </Action>
              </div>
            {/if}
          </li>
        {/each}
      </ul>
    </section>
  {/if}
{/snippet}

<Screen title={t("common.people")}>
  <div class="actions">
    {#if device.canWritePrivate}
      <a class="button primary" href="#/people/add"><UserPlus size={18} />{t("common.addContact")}</a>
    {/if}
    <a class="button" href="#/people/card"><QrCodeIcon size={18} />{t("people.myCard")}</a>
  </div>
  <Loaded live={people}>
    {#snippet children(lists)}
      {@render group(t("people.askingToFollowYou"), lists.asking, true)}
      {@render group(t("people.following"), lists.following)}
      {@render group(t("people.followers"), lists.followers)}
      {@render group(t("people.blocked"), lists.blocked)}
      {#if Object.values(lists).every((list) => list.length === 0)}
        <Empty title={t("people.nobodyHereYet")}>
          <p>{t("people.noDirectory")}</p>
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
