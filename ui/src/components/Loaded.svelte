<script lang="ts" generics="T">
  import type { Snippet } from "svelte";
  import type { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Problem from "./Problem.svelte";
  import Waiting from "./Waiting.svelte";

  let { live, children }: { live: Live<T>; children: Snippet<[T]> } = $props();
</script>

{#if live.failure}
  <div class="stack tight">
    <Problem failure={live.failure} />
    <button type="button" class="button" onclick={() => live.reload()}>{t("common.tryAgain")}</button>
  </div>
{/if}
{#if live.value !== undefined}
  {@render children(live.value)}
{:else if !live.failure}
  <div class="unless-quick"><Waiting label={t("common.loading")} /></div>
{/if}

<style>
  .unless-quick {
    padding: 2rem;
    animation: appear 0s 0.3s backwards;
  }

  @keyframes appear {
    from {
      visibility: hidden;
    }
  }
</style>
