<!-- @component What a device did, the latest first, with the owner's answer beside each thing. -->
<script lang="ts" generics="T extends { write: DeviceWrite }">
  import type { DeviceWrite } from "@/backend";
  import Action from "@/components/Action.svelte";
  import { dayAndTime, facts } from "@/format";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";

  interface Props {
    label: string;
    items: T[];
    answer: string;
    /** Absent where this device may not decide. */
    run: ((item: T) => unknown) | undefined;
    /** For a list in which only some are hidden. */
    marksHidden?: boolean;
  }

  let { label, items, answer, run, marksHidden = false }: Props = $props();
</script>

<ul class="list ruled card" aria-label={label}>
  {#each items as item, index (index)}
    {@const { claimed_at, description, counts } = item.write}
    <li class="actions">
      <div class="grow">
        <p class="written" dir="auto">{undisguised(description)}</p>
        <p class="small muted">
          {facts(dayAndTime(claimed_at), marksHidden && !counts && t("theft.hiddenAlready"))}
        </p>
      </div>
      {#if run}<Action look="small" run={() => run(item)}>{answer}</Action>{/if}
    </li>
  {/each}
</ul>

<style>
  ul {
    padding: 0 var(--gutter);
  }

  .grow {
    flex-basis: 12rem;
  }
</style>
