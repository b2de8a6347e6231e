<script lang="ts">
  import { online } from "svelte/reactivity/window";
  import { status } from "@/state/device.svelte";
  import { t } from "@/text";
</script>

{#if online.current === false && status.value?.network !== "loopback"}
  <p class="small muted" role="status">{t("common.offline")}</p>
{/if}

<style>
  p {
    padding: 0.4rem 1rem;
    background: var(--sunken);
    text-align: center;
  }
</style>
