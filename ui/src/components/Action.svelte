<!-- @component A button that runs a command, once at a time, and says so if it fails. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { Task } from "@/state/task.svelte";
  import { sayProblem } from "@/state/toast.svelte";

  interface Props {
    run: () => unknown;
    look?: string;
    /** For a button that shows only an icon. */
    label?: string;
    children: Snippet;
  }

  let { run, look = "", label, children }: Props = $props();
  const task = new Task();

  async function act() {
    await task.run(run);
    if (task.failure) sayProblem(task.failure.message);
  }
</script>

<button
  type="button"
  class="button {look}"
  aria-busy={task.busy}
  aria-label={label}
  title={label}
  onclick={act}
>
  {@render children()}
</button>
