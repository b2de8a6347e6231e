<script lang="ts">
  import Info from "@lucide/svelte/icons/info";
  import { untrack } from "svelte";
  import { commands, type Conversation } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Header from "@/components/Header.svelte";
  import { biometricLock } from "@/state/biometric-lock.svelte";
  import { device } from "@/state/device.svelte";
  import { idleLock } from "@/state/idle-lock.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import BlockButton from "../people/BlockButton.svelte";
  import { replyTo, takeAnsweredPost } from "./answering";
  import ChatOptions from "./ChatOptions.svelte";
  import InYourName from "./InYourName.svelte";
  import MessageComposer from "./MessageComposer.svelte";
  import MessageList from "./MessageList.svelte";
  import MessageMenu from "./MessageMenu.svelte";

  interface Props {
    did: string;
    conversation: Conversation | undefined;
    /** The id of a message to scroll to. */
    sought: string | undefined;
  }

  let { did, conversation, sought = $bindable() }: Props = $props();
  const toSelf = $derived(did === device.did);
  const person = new Live(["people"], async () => (toSelf ? null : commands.getPerson(did)));
  const name = $derived(toSelf ? t("chats.noteToSelf") : (person.value?.name ?? conversation?.name ?? ""));
  const canWrite = $derived(device.canWritePrivate && !person.value?.blocked && !conversation?.request);
  // Taken before the chat is marked as read.
  const firstUnread = untrack(() => conversation?.first_unread ?? undefined);

  let list = $state<ReturnType<typeof MessageList>>();
  let menu = $state<ReturnType<typeof MessageMenu>>();
  let replyingTo = $state.raw(untrack(() => takeAnsweredPost(did)));
  let visibility = $state(document.visibilityState);

  // A request stays unread, so that a stranger does not learn that it was seen.
  $effect(() => {
    const isSeen = visibility === "visible" && !biometricLock.covered && !idleLock.covered;
    if (!(conversation?.unread || conversation?.marked_unread) || !canWrite || !isSeen) return;
    // If this fails the count stays, and the next change tries again.
    commands.markRead(did).catch(() => undefined);
  });
</script>

<svelte:document bind:visibilityState={visibility} />

<div class="chat">
  <Header title={name} back="/chats">
    {#if person.value?.private}<span class="badge">{t("common.private")}</span>{/if}
    {#if !toSelf}
      <a class="button icon" href="#/people/{did}" aria-label={t("chats.aboutThisPerson")}>
        <Info size={20} />
      </a>
    {/if}
    {#if conversation && device.canWritePrivate}<ChatOptions {conversation} />{/if}
  </Header>
  <InYourName {did} {name} />

  <MessageList
    bind:this={list}
    {did}
    {name}
    {canWrite}
    {firstUnread}
    bind:sought
    onmenu={(...asked) => menu?.open(...asked)}
  />
  <MessageMenu bind:this={menu} {name} {canWrite} onreply={(message) => (replyingTo = replyTo(message))} />

  <footer class="stack tight">
    {#if !device.canWritePrivate}
      <p class="small muted">{t("chats.readOnly")}</p>
    {:else if person.value?.blocked}
      <p class="small muted">{t("chats.youBlockedThisPerson")}</p>
      <div class="actions centered">
        <Action run={() => commands.unblock(did)}>{t("common.unblock")}</Action>
      </div>
    {:else if conversation?.request}
      <p class="small muted">{t("chats.requestQuestion", { name })}</p>
      <div class="actions centered">
        <Action look="primary" run={() => commands.acceptConversation(did)}>{t("chats.accept")}</Action>
        <BlockButton {did} {name} />
      </div>
    {:else}
      <MessageComposer {did} bind:replyingTo onsent={() => list?.showLatest()} />
    {/if}
  </footer>
</div>

<style>
  .chat {
    display: flex;
    flex-direction: column;
    height: 100%;
  }

  .chat :global(h1) {
    font-size: 1.1rem;
  }

  footer {
    padding: 0.5rem 0.75rem 0.75rem;
  }

  p {
    text-align: center;
  }

  @media (min-width: 44.01rem) {
    .chat :global(.back) {
      display: none;
    }
  }
</style>
