<!-- @component A dialog with one action and Cancel. It closes when the action has succeeded. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { t } from "@/text";
  import Dialog from "./Dialog.svelte";
  import Form from "./Form.svelte";

  interface Props {
    title: string;
    submit: string;
    run: () => unknown;
    ready?: boolean;
    danger?: boolean;
    onclose: () => void;
    children: Snippet;
  }

  let { title, submit, run, ready, danger, onclose, children }: Props = $props();
  let dialog = $state<ReturnType<typeof Dialog>>();

  async function runAndClose() {
    await run();
    dialog?.close();
  }
</script>

<Dialog bind:this={dialog} {title} {onclose}>
  <Form {submit} {ready} {danger} run={runAndClose}>
    {@render children()}
    {#snippet others()}
      <button type="button" class="button cancel" onclick={() => dialog?.close()}>
        {t("common.cancel")}
      </button>
    {/snippet}
  </Form>
</Dialog>
