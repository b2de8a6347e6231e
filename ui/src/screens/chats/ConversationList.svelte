<script lang="ts">
  import { commands, type Conversation } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Rich from "@/components/Rich.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import ChatLink from "./ChatLink.svelte";

  let { conversations, open }: { conversations: Live<Conversation[]>; open: string | undefined } = $props();
  const follows = new Live(["people"], commands.listFollows);
  const profile = new Live(["people"], commands.getProfile);

  const notYetWritten = $derived(
    [{ did: device.did, name: "" }, ...(follows.value ?? [])].filter(
      ({ did }) => !conversations.value?.some((conversation) => conversation.with === did),
    ),
  );

  function nameOf(did: string, name: string): string {
    return did === device.did ? (profile.value?.display_name ?? "") : name;
  }
</script>

{#snippet group(members: Conversation[])}
  <ul class="list">
    {#each members as conversation (conversation.with)}
      {@const { with: did, name, last } = conversation}
      <ChatLink {did} name={nameOf(did, name)} message={last} {conversation} current={did === open} />
    {/each}
  </ul>
{/snippet}

<Loaded live={conversations}>
  {#snippet children(listed)}
    {@const all = listed.filter(({ archived }) => !archived)}
    {@const archived = listed.filter(({ archived }) => archived)}
    {@const requests = all.filter(({ request }) => request)}
    {#if requests.length > 0}
      <h2 class="small muted">{t("chats.messageRequests")}</h2>
      {@render group(requests)}
      {#if requests.length < all.length}<h2 class="small muted">{t("chats.conversations")}</h2>{/if}
    {/if}
    {@render group(all.filter(({ request }) => !request))}
    {#if archived.length > 0}
      <details>
        <summary class="small">{t("chats.archived", { count: archived.length })}</summary>{@render group(
          archived,
        )}
      </details>
    {/if}
    {#if device.canWritePrivate && notYetWritten.length > 0}
      <h2 class="small muted">{t("chats.startChat")}</h2>
      <ul class="list">
        {#each notYetWritten as { did, name } (did)}
          <ChatLink {did} name={nameOf(did, name)} current={did === open} />
        {/each}
      </ul>
    {/if}
    {#if device.canWritePrivate && follows.value?.length === 0}
      <p class="small muted"><Rich key="chats.followToWrite" link="/people/add" /></p>
    {:else if !device.canWritePrivate && listed.length === 0}
      <p class="small muted">{t("chats.noConversationsYet")}</p>
    {/if}
  {/snippet}
</Loaded>

<style>
  h2,
  p {
    padding: 0.7rem 0.75rem 0.2rem;
  }

  summary {
    padding-inline: 0.75rem;
  }
</style>
