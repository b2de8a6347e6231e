<script lang="ts">
  import { undisguised } from "@/text/direction";
  import type { Failure } from "@/backend";

  let { failure }: { failure: Failure | null | undefined } = $props();
</script>

{#if failure}
  <p class="note problem" role="alert" {@attach (note) => note.scrollIntoView({ block: "nearest" })}>
    {undisguised(failure.message)}
  </p>
{/if}
