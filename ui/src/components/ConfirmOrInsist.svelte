<!-- @component A question whose action may be refused for the person's own good. They can then insist. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import { failureOf, type ErrorKind } from "@/backend";
  import Confirm from "./Confirm.svelte";

  interface Props extends ComponentProps<typeof Confirm> {
    refusals: ErrorKind[];
    /** Says what insisting costs. */
    insistence: string;
    insist: () => unknown;
  }

  let { refusals, insistence, insist, run, children, ...confirm }: Props = $props();
  let wasRefused = $state(false);
  let insists = $state(false);

  async function attempt() {
    try {
      await (insists ? insist() : run());
    } catch (thrown) {
      wasRefused ||= refusals.some((kind) => kind === failureOf(thrown).kind);
      throw thrown;
    }
  }
</script>

<Confirm {...confirm} run={attempt} onopen={() => (wasRefused = insists = false)}>
  {@render children()}
  {#if wasRefused}
    <label class="choice"><input type="checkbox" bind:checked={insists} /><span>{insistence}</span></label>
  {/if}
</Confirm>
