<script lang="ts">
  import type { Person } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";
  import Name from "@/components/Name.svelte";
  import { t } from "@/text";

  let { person, to }: { person: Person; to: string } = $props();
</script>

<a class="row" href="#{to}">
  <Avatar did={person.did} name={person.name} />
  <div class="grow">
    <p class="one-line"><Name of={person.name} /></p>
    <p class="one-line small muted">
      {#if person.moved_from}
        {t("people.claimsMove")}
      {:else if person.awaiting_their_approval}
        {t("people.waitingForTheirApproval")}
      {:else}
        <Name of={person.profile.status} />
      {/if}
    </p>
  </div>
  {#if person.private}<span class="badge">{t("common.private")}</span>{/if}
  {#if person.muted}<span class="badge">{t("people.muted")}</span>{/if}
</a>
