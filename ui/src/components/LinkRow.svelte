<script lang="ts">
  import type { LucideIcon } from "@lucide/svelte";
  import ChevronRight from "@lucide/svelte/icons/chevron-right";
  import Name from "./Name.svelte";

  interface Props {
    to: string;
    icon: LucideIcon;
    title: string;
    hint: string;
    badge?: string;
  }

  let { to, icon: Icon, title, hint, badge }: Props = $props();
</script>

<li>
  <a class="row" href="#{to}">
    <Icon size={22} class="muted" />
    <div class="grow">
      <div class="actions">
        <Name of={title} />
        {#if badge}<span class="badge accent">{badge}</span>{/if}
      </div>
      <div class="small muted">{hint}</div>
    </div>
    <ChevronRight size={18} class="muted" />
  </a>
</li>

<style>
  .actions {
    row-gap: 0;
  }
</style>
