<script lang="ts">
  import type { Failure } from "@/backend";
  import { undisguised } from "@/text/direction";

  let { failure }: { failure: Failure | null | undefined } = $props();
</script>

{#if failure}
  <p class="note problem" role="alert" {@attach (note) => note.scrollIntoView({ block: "nearest" })}>
    {undisguised(failure.message)}
  </p>
{/if}
