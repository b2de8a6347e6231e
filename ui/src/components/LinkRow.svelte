<script lang="ts">
  import type { LucideIcon } from "@lucide/svelte";
  import ChevronRight from "@lucide/svelte/icons/chevron-right";
  import Name from "./Name.svelte";

  let {
    to,
    icon: Icon,
    title,
    hint,
  }: { to: string; icon: LucideIcon; title: string; hint: string } = $props();
</script>

<li>
  <a class="row" href="#{to}">
    <Icon size={22} class="muted" />
    <div class="grow">
      <div><Name of={title} /></div>
      <div class="small muted">{hint}</div>
    </div>
    <ChevronRight size={18} class="muted" />
  </a>
</li>
