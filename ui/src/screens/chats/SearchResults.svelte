<script lang="ts">
  import { commands, type Conversation } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { Live, LivePages } from "@/state/live.svelte";
  import { t } from "@/text";
  import ChatLink from "./ChatLink.svelte";

  interface Props {
    query: string;
    conversations: Conversation[];
    onchoose: (id: string) => void;
  }

  let { query, conversations, onchoose }: Props = $props();
  const found = new LivePages(["messages"], (limit, before) => commands.searchMessages(query, limit, before));
  const people = new Live(["people"], () => commands.searchPeople(query));
</script>

{#if people.value?.length}
  <ul class="list" aria-label={t("common.people")}>
    {#each people.value as { did, name } (did)}<ChatLink {did} {name} />{/each}
  </ul>
{/if}
<Loaded live={found}>
  {#snippet children({ items })}
    {#if items.length === 0 && !people.value?.length}<Empty title={t("chats.nothingFound")} />{/if}
    <ul class="list" aria-label={t("chats.searchResults")}>
      {#each items as message (message.author + message.id)}
        <ChatLink
          did={message.with}
          name={conversations.find((conversation) => conversation.with === message.with)?.name ?? ""}
          {message}
          onclick={() => onchoose(message.id)}
        />
      {/each}
    </ul>
    <ShowMore pages={found} label={t("chats.showMore")} />
  {/snippet}
</Loaded>
