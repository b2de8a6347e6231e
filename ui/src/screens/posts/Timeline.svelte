<script lang="ts">
  import { commands } from "@/backend";
  import Composer from "@/components/Composer.svelte";
  import Empty from "@/components/Empty.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import PostList from "./PostList.svelte";

  const settings = new Live(["people"], commands.getSettings);
  // A device that only posts does not hold the setting.
  const audience = $derived(
    !device.canReadPrivate || !settings.value
      ? t("posts.seenByFollowers")
      : settings.value.approve_followers
        ? t("posts.seenByApproved")
        : t("posts.seenByAnyone"),
  );
</script>

<Screen title={t("common.posts")}>
  {#if device.canPost}
    <div class="stack tight">
      <Composer kind="post" send={commands.createPost} />
      <p class="small muted">{audience}</p>
    </div>
  {/if}
  <PostList author={null}>
    <Empty title={t("common.noPostsYet")}>
      <p>{t("posts.emptyHint")}</p>
      {#if device.canWritePrivate}<a class="button" href="#/people/add">{t("common.addContact")}</a>{/if}
    </Empty>
  </PostList>
</Screen>
