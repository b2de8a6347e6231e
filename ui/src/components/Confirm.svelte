<!-- @component A button whose action first shows a dialog: a question, or a few fields. -->
<script lang="ts">
  import type { Snippet } from "svelte";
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
  let dialog = $state<HTMLDialogElement>();
  const titleId = $props.id();

  function show() {
    onopen?.();
    open = true;
  }

  function present(element: HTMLDialogElement) {
    element.showModal();
    // A second Enter must not do what cannot be undone.
    if (document.activeElement?.matches(".danger")) element.querySelector<HTMLElement>(".cancel")?.focus();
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
  <dialog bind:this={dialog} aria-labelledby={titleId} onclose={() => (open = false)} {@attach present}>
    <Form {submit} {ready} {danger} run={runAndClose}>
      <h2 id={titleId}>{title}</h2>
      {@render children()}
      {#snippet others()}
        <button type="button" class="button cancel" onclick={() => dialog?.close()}>Cancel</button>
      {/snippet}
    </Form>
  </dialog>
{/if}

<style>
  dialog {
    width: 27rem;
    max-width: calc(100vw - 1.5rem);
    margin: auto;
    padding: 1.4rem;
    border: 1px solid var(--line);
    border-radius: 1rem;
    background: var(--raised);
    color: var(--text);
    font-size: 1rem;
    text-align: start;
  }

  dialog::backdrop {
    background: #00000080;
  }

  h2 {
    font-size: 1.15rem;
  }
</style>
