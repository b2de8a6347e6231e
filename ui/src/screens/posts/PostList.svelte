<!-- @component One author's posts, or with none, the timeline. Shows what it holds when there are no posts. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { commands } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import ShowMore from "@/components/ShowMore.svelte";
  import { LivePages } from "@/state/live.svelte";
  import { t } from "@/text";
  import PostCard from "./PostCard.svelte";

  let { author, children: empty }: { author: string | null; children: Snippet } = $props();
  const posts = new LivePages(["posts", "people", "transfers"], (limit, before) =>
    commands.listPosts(author, limit, before),
  );
</script>

<Loaded live={posts}>
  {#snippet children({ items })}
    {#if items.length === 0}
      {@render empty()}
    {:else}
      <ul class="list ruled" aria-label={t("common.posts")}>
        {#each items as post (post.author + post.id)}<li><PostCard {post} /></li>{/each}
      </ul>
      <ShowMore pages={posts} label={t("posts.showOlderPosts")} />
    {/if}
  {/snippet}
</Loaded>
