<!-- @component A button whose action first shows a dialog: a question, or a few fields. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { t } from "@/text";
  import Dialog from "./Dialog.svelte";
  import Form from "./Form.svelte";

  interface Props {
    label: string;
    /** Shown in place of the label. */
    icon?: Snippet;
    look?: string;
    title: string;
    submit: string;
    run: () => unknown;
    ready?: boolean;
    danger?: boolean;
    onopen?: () => void;
    children: Snippet;
  }

  let { label, icon, look = "", title, submit, run, ready, danger, onopen, children }: Props = $props();
  let open = $state(false);
  let dialog = $state<ReturnType<typeof Dialog>>();

  function show() {
    onopen?.();
    open = true;
  }

  async function runAndClose() {
    await run();
    dialog?.close();
  }
</script>

{#if icon}
  <button type="button" class="button icon" aria-label={label} title={label} onclick={show}>
    {@render icon()}
  </button>
{:else}
  <button type="button" class="button {look}" onclick={show}>{label}</button>
{/if}

{#if open}
  <Dialog bind:this={dialog} {title} onclose={() => (open = false)}>
    <Form {submit} {ready} {danger} run={runAndClose}>
      {@render children()}
      {#snippet others()}
        <button type="button" class="button cancel" onclick={() => dialog?.close()}>
          {t("common.cancel")}
        </button>
      {/snippet}
    </Form>
  </Dialog>
{/if}
