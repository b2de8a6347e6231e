<!-- @component A phone's own scanner shows the camera behind the page, which turns clear but for this. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { failureOf, scanWithSystem } from "@/backend";
  import { t } from "@/text";
  import Corners from "./Corners.svelte";
  import { isCoveyCode } from "./pictures";

  interface Props {
    onscanned: (code: string) => void;
    onfailed: (denied: boolean) => void;
    onclose: () => void;
  }

  let { onscanned, onfailed, onclose }: Props = $props();
  let dialog = $state<HTMLDialogElement>();
  let sawOtherCode = $state(false);

  async function scan(signal: AbortSignal) {
    try {
      let text = await scanWithSystem(signal);
      while (!isCoveyCode(text)) {
        sawOtherCode = true;
        text = await scanWithSystem(signal);
      }
      dialog?.close();
      if (!signal.aborted) onscanned(text);
    } catch (thrown) {
      const { kind } = failureOf(thrown);
      if (signal.aborted || kind === "cancelled") dialog?.close();
      else onfailed(kind === "denied");
    }
  }

  onMount(() => {
    const scanning = new AbortController();
    document.documentElement.classList.add("see-through");
    void scan(scanning.signal);
    return () => {
      scanning.abort();
      document.documentElement.classList.remove("see-through");
    };
  });
</script>

<dialog
  bind:this={dialog}
  class="whole"
  aria-label={t("scan.title")}
  {onclose}
  {@attach (element) => element.showModal()}
>
  <p class="note" role="status">
    {sawOtherCode ? t("scan.otherCode") : t("scan.aim")}
  </p>
  <div><Corners /></div>
  <button type="button" class="button primary" onclick={() => dialog?.close()}>{t("common.cancel")}</button>
</dialog>

<style>
  :global(html.see-through),
  :global(html.see-through body) {
    visibility: hidden;
    background: transparent;
    color-scheme: light;
  }

  dialog[open] {
    align-items: center;
    justify-content: space-evenly;
    visibility: visible;
    background: transparent;
  }

  dialog::backdrop {
    background: transparent;
  }

  div {
    position: relative;
    width: min(100%, 60vh);
    aspect-ratio: 1;
  }
</style>
