<!-- @component What linking gives away, said before the person agrees to it. -->
<script lang="ts">
  import type { Role } from "@/backend";
  import Rich from "@/components/Rich.svelte";
  import { t } from "@/text";

  let { role = "full", wasReported }: { role?: Role; wasReported: boolean } = $props();
  const powers: Record<Role, string> = {
    full: t("link.fullPowers"),
    read_only: t("link.readOnlyPowers"),
    posts_only: t("link.postsOnlyPowers"),
    courier: t("link.courierPowers"),
  };
</script>

{#if wasReported}<p class="note problem" role="alert"><Rich key="theft.linkingReported" /></p>{/if}
<p class="note caution">
  <Rich key="link.warning" values={{ powers: powers[role] }} />
</p>
