<script lang="ts">
  import Ellipsis from "@lucide/svelte/icons/ellipsis";
  import { commands, type Conversation } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Dialog from "@/components/Dialog.svelte";
  import Form from "@/components/Form.svelte";
  import { go } from "@/state/route.svelte";
  import { t } from "@/text";

  let { conversation }: { conversation: Conversation } = $props();
  let step = $state<"choosing" | "deleting">();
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

  async function remove() {
    await commands.deleteConversation(conversation.with);
    go("/chats");
  }
</script>

{#snippet cancel()}
  <button type="button" class="button quiet cancel" onclick={() => dialog?.close()}>
    {t("common.cancel")}
  </button>
{/snippet}

<button
  class="button icon"
  aria-label={t("chats.options")}
  title={t("chats.options")}
  onclick={() => (step = "choosing")}
>
  <Ellipsis size={20} />
</button>

{#if step}
  <Dialog
    bind:this={dialog}
    title={step === "choosing" ? t("chats.options") : t("chats.deleteChatTitle")}
    onclose={() => (step = undefined)}
  >
    {#if step === "choosing"}
      <div class="stack tight">
        <Action run={togglePin}>{conversation.pinned ? t("chats.unpin") : t("chats.pin")}</Action>
        <Action run={() => leave(commands.markUnread)}>{t("chats.markUnread")}</Action>
        <Action run={toggleArchive}>
          {conversation.archived ? t("chats.unarchive") : t("chats.archive")}
        </Action>
        <button class="button" onclick={() => (step = "deleting")}>{t("chats.deleteChat")}</button>
        {@render cancel()}
      </div>
    {:else}
      <Form submit={t("common.delete")} danger run={remove} others={cancel}>
        <p>{t("chats.deleteChatEffect")}</p>
      </Form>
    {/if}
  </Dialog>
{/if}
