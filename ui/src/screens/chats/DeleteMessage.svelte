<script lang="ts">
  import { commands, type Message } from "@/backend";
  import Question from "@/components/Question.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";

  interface Props {
    message: Message;
    name: string;
    canWrite: boolean;
    onclose: () => void;
  }

  let { message, name, canWrite, onclose }: Props = $props();
  let forEveryone = $state(false);
</script>

<Question
  title={t("chats.deleteThisMessage")}
  submit={t("common.delete")}
  danger
  run={() => commands.deleteMessage(message.with, message.id, forEveryone)}
  {onclose}
>
  {#if message.with === device.did}
    <p>{t("chats.deleteNoteEffect")}</p>
  {:else if message.status === "received" || !canWrite}
    <p>{t("chats.deleteMessageEffect")}</p>
  {:else}
    <div role="radiogroup" aria-label={t("chats.deleteForWhom")}>
      <label class="choice">
        <input type="radio" name="whom" value={false} bind:group={forEveryone} />
        <span>{t("chats.forMe")}<small>{t("chats.deleteMessageEffect")}</small></span>
      </label>
      <label class="choice">
        <input type="radio" name="whom" value={true} bind:group={forEveryone} />
        <span>{t("chats.forEveryone")}<small>{t("chats.deleteForEveryoneEffect", { name })}</small></span>
      </label>
    </div>
  {/if}
</Question>
