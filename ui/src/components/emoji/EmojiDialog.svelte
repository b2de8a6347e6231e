<!-- @component Every emoji, to choose one from. The library and its data load when this first shows. -->
<script lang="ts">
  import { failureOf } from "@/backend";
  import { t } from "@/text";
  import Dialog from "../Dialog.svelte";
  import Problem from "../Problem.svelte";

  let { onpick, onclose }: { onpick: (emoji: string) => void; onclose: () => void } = $props();
  let dialog = $state<ReturnType<typeof Dialog>>();
  const library = import("./picker");

  function pick(emoji: string) {
    onpick(emoji);
    dialog?.close();
  }

  function show(place: HTMLElement, picker: HTMLElement) {
    place.append(picker);
    // On a phone, the keyboard would cover the emoji.
    if (matchMedia("(pointer: fine)").matches) picker.shadowRoot?.querySelector("input")?.focus();
    return () => picker.remove();
  }
</script>

<Dialog bind:this={dialog} title={t("chats.chooseEmoji")} {onclose}>
  <div class="room">
    {#await library then { createPicker }}
      <div {@attach (place) => show(place, createPicker(pick))}></div>
    {:catch thrown}
      <Problem failure={failureOf(thrown)} />
    {/await}
  </div>
  <div class="actions">
    <button class="button" onclick={() => dialog?.close()}>{t("common.cancel")}</button>
  </div>
</Dialog>

<style>
  .room {
    height: min(400px, 58dvh);
  }

  .room > div,
  .room :global(emoji-picker) {
    width: 100%;
    height: 100%;
    color-scheme: inherit;
  }
</style>
