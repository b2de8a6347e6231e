<script lang="ts">
  import { commands } from "@/backend";
  import Composer from "@/components/Composer.svelte";
  import Empty from "@/components/Empty.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import PostList from "./PostList.svelte";
</script>

<Screen title={t("common.posts")}>
  {#if device.canPost}<Composer kind="post" send={commands.createPost} />{/if}
  <PostList author={null}>
    <Empty title={t("common.noPostsYet")}>
      <p>{t("posts.emptyHint")}</p>
      {#if device.canWritePrivate}<a class="button" href="#/people/add">{t("common.addContact")}</a>{/if}
    </Empty>
  </PostList>
</Screen>
