<!-- @component The conversations beside the open one; on a narrow screen, one or the other. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Header from "@/components/Header.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Chat from "./Chat.svelte";
  import ConversationList from "./ConversationList.svelte";
  import SearchResults from "./SearchResults.svelte";

  let { open }: { open: string | undefined } = $props();
  const conversations = new Live(["messages", "people"], commands.listConversations);
  let query = $state("");
  let sought = $state<string>();
</script>

<div class="chats" class:open>
  <section class="index">
    <Header title={t("common.chats")} />
    <input
      type="search"
      aria-label={t("chats.searchMessages")}
      placeholder={t("chats.searchMessages")}
      dir="auto"
      bind:value={query}
    />
    <div class="scroller">
      {#if query.trim() === ""}
        <ConversationList {conversations} {open} />
      {:else}
        {#key query}
          <SearchResults {query} conversations={conversations.value ?? []} onchoose={(id) => (sought = id)} />
        {/key}
      {/if}
    </div>
  </section>
  <section class="pane">
    <!-- A chat must know from its start what is unread. -->
    {#if open && (conversations.value ?? conversations.failure)}
      {#key open}
        <Chat
          did={open}
          conversation={conversations.value?.find((entry) => entry.with === open)}
          bind:sought
        />
      {/key}
    {:else if !open}
      <div class="nothing-open">
        <Empty title={t("chats.chooseChat")}><p>{t("chats.chooseChatHint")}</p></Empty>
      </div>
    {/if}
  </section>
</div>

<style>
  .chats {
    display: flex;
    height: 100%;
  }

  .index {
    display: flex;
    flex: none;
    flex-direction: column;
    width: 19rem;
    border-inline-end: 1px solid var(--line);
  }

  .index input[type="search"] {
    width: auto;
    margin: 0 var(--gutter) 0.5rem;
    padding-inline: var(--gutter);
    appearance: none;
    border: 0;
    border-radius: 1.3rem;
    background: var(--sunken);
  }

  .scroller {
    flex: 1;
    padding: 0 0.3rem 0.5rem;
    overflow-y: auto;
  }

  .pane {
    flex: 1;
  }

  .nothing-open {
    display: grid;
    place-content: center;
    height: 100%;
  }

  @media (max-width: 44rem) {
    .index {
      width: 100%;
      border: 0;
    }

    .open .index,
    .chats:not(.open) .pane {
      display: none;
    }
  }
</style>
