<script lang="ts">
  import Reply from "@lucide/svelte/icons/reply";
  import Trash from "@lucide/svelte/icons/trash-2";
  import { commands, type Post } from "@/backend";
  import Attachments from "@/components/Attachments.svelte";
  import Avatar from "@/components/Avatar.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import Written from "@/components/Written.svelte";
  import { dayAndTime, timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import { answerPost } from "../chats/answering";

  let { post }: { post: Post } = $props();
  const own = $derived(post.author === device.did);
</script>

<article class="row">
  <Avatar did={post.author} name={post.author_name} />
  <div class="grow stack">
    <header class="row">
      <a class="one-line" href={own ? "#/settings/profile" : `#/people/${post.author}`}>
        <Name of={post.author_name} />
      </a>
      <span class="small muted when" title={dayAndTime(post.created_at)}>
        {timeAgo(post.created_at, clock.now)}
      </span>
      {#if own && device.canPost}
        <Confirm
          label={t("posts.deletePost")}
          title={t("posts.deleteThisPost")}
          submit={t("common.delete")}
          danger
          run={() => commands.deletePost(post.id)}
        >
          {#snippet icon()}<Trash size={16} />{/snippet}
          <p>{t("posts.deleteEffect")}</p>
        </Confirm>
      {:else if !own && device.canWritePrivate}
        <button
          class="button icon"
          aria-label={t("posts.answer")}
          title={t("posts.answer")}
          onclick={() => answerPost(post)}
        >
          <Reply size={18} />
        </button>
      {/if}
    </header>
    {#if post.text}<Written text={post.text} />{/if}
    <Attachments attachments={post.attachments} />
  </div>
</article>

<style>
  article {
    align-items: start;
    padding-block: 0.3rem;
  }

  .stack {
    gap: 0.3rem;
  }

  header {
    gap: 0.5rem;
    height: 1.4rem;
  }

  a {
    min-width: var(--target);
    color: inherit;
    line-height: var(--target);
    font-weight: 600;
    text-decoration: none;
  }

  .when {
    flex: 1 0 auto;
  }
</style>
