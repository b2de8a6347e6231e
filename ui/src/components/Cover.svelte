<!-- @component Covers the page, and keeps what is half done beneath it. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { t } from "@/text";

  let { children }: { children: Snippet } = $props();
</script>

<!-- Escape and the back button close any dialog, so this one opens again. -->
<dialog
  class="whole"
  aria-label={t("start.coveyIsLocked")}
  onclose={(event) => event.currentTarget.showModal()}
  oncancel={(event) => event.preventDefault()}
  {@attach (element) => element.showModal()}
>
  {@render children()}
</dialog>
