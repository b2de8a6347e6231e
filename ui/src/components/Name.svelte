<!-- @component The name of a person, a device or a file, in its own direction. -->
<script lang="ts">
  import { undisguised } from "@/text/direction";

  let { of, class: look }: { of: string; class?: string } = $props();
</script>

<bdi class={look}>{undisguised(of)}</bdi>
