<script lang="ts">
  import type { Person } from "@/backend";
  import Avatar from "@/components/Avatar.svelte";

  let { person, to }: { person: Person; to: string } = $props();
</script>

<a class="row" href="#{to}">
  <Avatar did={person.did} name={person.name} />
  <div class="grow">
    <p class="one-line"><bdi>{person.name}</bdi></p>
    <p class="one-line small muted">
      {#if person.moved_from}
        Says that they moved from another identity
      {:else if person.awaiting_their_approval}
        Waiting for their approval
      {:else}
        <bdi>{person.profile.status}</bdi>
      {/if}
    </p>
  </div>
  {#if person.private}<span class="badge">Private</span>{/if}
  {#if person.muted}<span class="badge">Muted</span>{/if}
</a>
