<script lang="ts">
  import { untrack } from "svelte";
  import { commands, type Message } from "@/backend";
  import Question from "@/components/Question.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";

  let { message, name, onclose }: { message: Message; name: string; onclose: () => void } = $props();
  let text = $state(untrack(() => message.text));

  async function save() {
    if (text.trim() !== message.text) await commands.editMessage(message.with, message.id, text.trim());
  }

  /** Enter does what it does in the composer. */
  function onkeydown(event: KeyboardEvent & { currentTarget: HTMLTextAreaElement }) {
    if (event.key !== "Enter" || event.isComposing || event.shiftKey) return;
    if (matchMedia("(pointer: coarse)").matches) return;
    event.preventDefault();
    event.currentTarget.form?.requestSubmit();
  }
</script>

<Question
  title={t("chats.editMessage")}
  submit={t("common.save")}
  ready={text.trim() !== "" || message.attachments.length > 0}
  run={save}
  {onclose}
>
  <textarea bind:value={text} rows="5" dir="auto" aria-label={t("chats.newText")} {onkeydown}></textarea>
  {#if message.with !== device.did}<p class="small muted">{t("chats.editEffect", { name })}</p>{/if}
</Question>
