<!-- @component What a lost or stolen device sent in this chat. -->
<script lang="ts">
  import { commands } from "@/backend";
  import { dayAndTime } from "@/format";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  let { did, name }: { did: string; name: string } = $props();
  const sent = new Live(["messages"], () => commands.listDisownedMessages(did));
</script>

{#if sent.value?.length}
  <details class="small">
    <summary>{t("theft.inYourName", { count: sent.value.length, name })}</summary>
    <p>{t("theft.friendIsWarned", { name })}</p>
    <ul class="list ruled">
      {#each sent.value as { id, text, files, sent_at } (id)}
        <li>
          <p class="written" dir="auto">{[text, ...files].filter(Boolean).join("\n")}</p>
          <p class="muted">{dayAndTime(sent_at)}</p>
        </li>
      {/each}
    </ul>
  </details>
{/if}

<style>
  details {
    flex: none;
    max-height: 40%;
    padding-inline: var(--gutter);
    overflow-y: auto;
    background: var(--caution-wash);
  }

  summary {
    color: inherit;
  }
</style>
