<script lang="ts">
  import ArrowLeft from "@lucide/svelte/icons/arrow-left";
  import type { Snippet } from "svelte";
  import { t } from "@/text";
  import Title from "./Title.svelte";

  let { title, back, children }: { title: string; back?: string; children?: Snippet } = $props();
</script>

<header class="row">
  {#if back}<a class="button icon back" href="#{back}" aria-label={t("common.back")} data-escape>
      <ArrowLeft size={20} />
    </a>{/if}
  <div class="grow"><Title text={title} oneLine /></div>
  {@render children?.()}
</header>

<style>
  header {
    flex: none;
    gap: 6px;
    min-height: 57px;
    padding-inline: var(--gutter);
  }

  .back {
    margin-inline-start: -9px;
  }
</style>
