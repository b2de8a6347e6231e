<!-- @component A message that has emphasis or a link in it. -->
<script lang="ts" generics="K extends Key">
  import { partsOf, type Key, type Values } from "@/text";

  let { key, values, link }: { key: K; values?: Values<K>; link?: string } = $props();
</script>

{#each partsOf(key, values) as { tag, text }, index (index)}
  {#if tag === "link"}
    <a href="#{link}">{text}</a>
  {:else if tag === "b"}
    <strong>{text}</strong>
  {:else if tag === "code"}
    <code>{text}</code>
  {:else}
    {text}
  {/if}
{/each}
