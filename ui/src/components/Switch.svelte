<!-- @component A setting that is saved at once, and springs back if saving fails. -->
<script lang="ts">
  import { failureOf } from "@/backend";
  import { sayProblem } from "@/state/toast.svelte";

  interface Props {
    label: string;
    hint: string;
    on: boolean;
    set: (on: boolean) => Promise<unknown>;
  }

  let { label, hint, on, set }: Props = $props();

  async function save(box: HTMLInputElement) {
    try {
      await set(box.checked);
    } catch (thrown) {
      box.checked = on;
      sayProblem(failureOf(thrown).message);
    }
  }
</script>

<label class="choice">
  <input type="checkbox" checked={on} onchange={(event) => save(event.currentTarget)} />
  <span>{label}<small>{hint}</small></span>
</label>
