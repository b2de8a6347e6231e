<!-- @component A modal box, open for as long as it is shown. Escape closes it. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  let { title, onclose, children }: { title: string; onclose: () => void; children: Snippet } = $props();
  let dialog = $state<HTMLDialogElement>();
  const titleId = $props.id();

  /** Unlike taking it off the page, this gives the focus back to what opened it. */
  export function close() {
    dialog?.close();
  }

  function present(element: HTMLDialogElement) {
    element.showModal();
    const focused = document.activeElement;
    // A second Enter must not do what cannot be undone.
    if (focused?.matches(".danger")) element.querySelector<HTMLElement>(".cancel")?.focus();
    // A dialog puts the caret before the text that a field already has.
    const isField = focused instanceof HTMLInputElement || focused instanceof HTMLTextAreaElement;
    if (isField && !focused.readOnly && focused.selectionStart !== null)
      focused.selectionStart = focused.value.length;
  }
</script>

<dialog bind:this={dialog} aria-labelledby={titleId} {onclose} {@attach present}>
  <div class="stack">
    <h2 id={titleId}>{title}</h2>
    {@render children()}
  </div>
</dialog>

<style>
  dialog {
    width: 27rem;
    max-width: calc(100vw - 24px);
    max-height: calc(100dvh - 24px - 2 * max(var(--safe-top), var(--safe-bottom)));
    margin: auto;
    padding: min(1.4rem, 5vw);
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
