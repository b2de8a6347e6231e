<!-- @component One author's posts, or with none, the timeline. Shows what it holds when there are no posts. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { commands } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Windowed from "@/components/Windowed.svelte";
  import { LiveHistory } from "@/state/history.svelte";
  import { t } from "@/text";
  import PostCard from "./PostCard.svelte";

  let { author, children: empty }: { author: string | null; children: Snippet } = $props();
  const posts = new LiveHistory(["posts", "people", "transfers"], (limit, before) =>
    commands.listPosts(author, limit, before),
  );
</script>

<Loaded live={posts}>
  {#snippet children(items)}
    {#if items.length === 0}
      {@render empty()}
    {:else}
      <section aria-label={t("common.posts")}>
        <Windowed history={posts}>
          {#snippet children(post, above)}<div class:ruled={above}><PostCard {post} /></div>{/snippet}
        </Windowed>
      </section>
    {/if}
  {/snippet}
</Loaded>

<style>
  div {
    padding-block: 0.65rem;
  }

  .ruled {
    border-top: 1px solid var(--line);
  }
</style>
