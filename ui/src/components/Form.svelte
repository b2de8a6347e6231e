<!-- @component Fields, the reason that the last try failed, and the button that tries. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { Task } from "@/state/task.svelte";
  import Problem from "./Problem.svelte";

  interface Props {
    submit: string;
    run: () => unknown;
    ready?: boolean;
    danger?: boolean;
    /** For clearing a failure that the form did not show itself. */
    onedit?: () => void;
    children?: Snippet;
    /** Buttons that follow the main one. */
    others?: Snippet;
  }

  let { submit, run, ready = true, danger = false, onedit, children, others }: Props = $props();
  const task = new Task();

  function onsubmit(event: SubmitEvent) {
    event.preventDefault();
    if (ready) void task.run(run);
  }

  function oninput({ target }: Event) {
    // A box is ticked in answer to the failure, which must stay in view.
    if (target instanceof HTMLInputElement && target.type === "checkbox") return;
    task.failure = undefined;
    onedit?.();
  }
</script>

<form class="stack" {onsubmit} {oninput}>
  {@render children?.()}
  <Problem failure={task.failure} />
  <div class="actions form-actions">
    <button
      class="button primary"
      class:danger
      disabled={!ready}
      aria-busy={task.busy}
      aria-disabled={task.busy}
    >
      {submit}
    </button>
    {@render others?.()}
  </div>
</form>
