<!-- @component What a message answers: an earlier one, which a press finds, or a post. -->
<script lang="ts">
  import type { Quote } from "@/backend";
  import Name from "@/components/Name.svelte";
  import { t } from "@/text";

  let { quote, onseek }: { quote: Quote; onseek: (id: string) => void } = $props();
  const missing = $derived(quote.is_post ? t("chats.postMissing") : t("chats.quoteMissing"));
  const text = $derived(quote.text === null ? missing : quote.text || t("chats.file"));
</script>

{#if quote.is_post}
  <div class="quote small">
    <strong>{t("chats.aboutPost")}</strong>
    <p class="one-line"><Name of={text} /></p>
  </div>
{:else}
  <button class="quote small one-line" disabled={quote.text === null} onclick={() => onseek(quote.id)}>
    <Name of={text} />
  </button>
{/if}

<style>
  .quote {
    min-width: var(--target);
    min-height: var(--target);
    padding: 0.25rem 0.6rem;
    border-inline-start: 3px solid;
    border-radius: 0.3rem;
    background: color-mix(in srgb, currentColor 12%, transparent);
    text-align: start;
  }
</style>
