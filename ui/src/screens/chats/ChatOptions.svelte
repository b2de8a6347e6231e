<script lang="ts">
  import Ellipsis from "@lucide/svelte/icons/ellipsis";
  import { commands, type Conversation } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Dialog from "@/components/Dialog.svelte";
  import Question from "@/components/Question.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

  let { conversation }: { conversation: Conversation } = $props();
  let isChoosing = $state(false);
  let isDeleting = $state(false);
  let dialog = $state<ReturnType<typeof Dialog>>();

  async function togglePin() {
    await commands.setPinned(conversation.with, !conversation.pinned);
    dialog?.close();
  }

  /** An open chat would be marked as read again at once. */
  function leave(act: (did: string) => Promise<unknown>) {
    const did = conversation.with;
    go("/chats");
    return act(did);
  }

  function toggleArchive() {
    const archived = !conversation.archived;
    return leave((did) => commands.setArchived(did, archived));
  }

  function askToDelete() {
    dialog?.close();
    isDeleting = true;
  }

  async function remove() {
    await commands.deleteConversation(conversation.with);
    go("/chats");
  }
</script>

<button
  class="button icon"
  aria-label={t("chats.options")}
  title={t("chats.options")}
  onclick={() => (isChoosing = true)}
>
  <Ellipsis size={20} />
</button>

{#if isChoosing}
  <Dialog bind:this={dialog} title={t("chats.options")} onclose={() => (isChoosing = false)}>
    <div class="stack tight">
      <Action run={togglePin}>{conversation.pinned ? t("chats.unpin") : t("chats.pin")}</Action>
      <Action run={() => leave(commands.markUnread)}>{t("chats.markUnread")}</Action>
      <Action run={toggleArchive}>
        {conversation.archived ? t("chats.unarchive") : t("chats.archive")}
      </Action>
      <button class="button" onclick={askToDelete}>{t("chats.deleteChat")}</button>
      <button class="button quiet" onclick={() => dialog?.close()}>{t("common.cancel")}</button>
    </div>
  </Dialog>
{/if}
{#if isDeleting}
  <Question
    title={t("chats.deleteChatTitle")}
    submit={t("common.delete")}
    danger
    run={remove}
    onclose={() => (isDeleting = false)}
  >
    <p>{t("chats.deleteChatEffect")}</p>
  </Question>
{/if}
