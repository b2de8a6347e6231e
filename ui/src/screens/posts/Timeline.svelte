<script lang="ts">
  import { commands } from "@/backend";
  import Composer from "@/components/Composer.svelte";
  import Empty from "@/components/Empty.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import PostList from "./PostList.svelte";
</script>

<Screen title="Posts">
  {#if device.canPost}<Composer kind="post" send={commands.createPost} />{/if}
  <PostList author={null}>
    <Empty title="No posts yet">
      <p>Your posts, and those of the people you follow, appear here.</p>
      {#if device.canWritePrivate}<a class="button" href="#/people/add">Follow someone</a>{/if}
    </Empty>
  </PostList>
</Screen>
