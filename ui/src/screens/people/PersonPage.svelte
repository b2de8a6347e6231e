<script lang="ts">
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Avatar from "@/components/Avatar.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import PostList from "../posts/PostList.svelte";
  import PersonOptions from "./PersonOptions.svelte";
  import SafetyNumber from "./SafetyNumber.svelte";

  let { did }: { did: string } = $props();
  const known = new Live(["people"], () => commands.getPerson(did));
</script>

<Screen title={known.value?.name ?? "Person"} back={device.canReadPrivate ? "/people" : "/"}>
  <Loaded live={known}>
    {#snippet children(person)}
      <div class="row">
        <Avatar {did} name={person.name} size={4.5} />
        <div class="grow stack tight">
          {#if person.nickname && person.profile.display_name}
            <p>Calls themselves <strong><bdi>{person.profile.display_name}</bdi></strong></p>
          {/if}
          {#if person.profile.status}<p class="muted written" dir="auto">{person.profile.status}</p>{/if}
          <div class="actions">
            {#if person.following}<span class="badge accent">Following</span>{/if}
            {#if person.follower === "approved"}<span class="badge">Follows you</span>{/if}
            {#if person.private}<span class="badge">Private contact</span>{/if}
            {#if person.muted}<span class="badge">Muted</span>{/if}
            {#if person.blocked}<span class="badge">Blocked</span>{/if}
          </div>
        </div>
      </div>
      {#if person.profile.bio}<p class="written" dir="auto">{person.profile.bio}</p>{/if}

      {#if person.moved_from}
        <section class="note caution stack tight">
          <h2>Is this really <bdi>{person.moved_from.name}</bdi>?</h2>
          <p>
            They say that this is their new identity. Call them or meet them, and check that they see this
            same number for you.
          </p>
          <SafetyNumber digits={person.safety_number} />
          {#if device.canWritePrivate}
            <div class="actions">
              <Confirm
                label="The numbers match"
                look="primary"
                title="Follow the new identity?"
                submit="Follow it"
                run={() => commands.confirmMove(did)}
              >
                <p>
                  It takes the place of the old one. Go on only if you compared the number by voice or in
                  person.
                </p>
              </Confirm>
            </div>
          {/if}
        </section>
      {/if}

      <div class="actions">
        {#if person.blocked}
          {#if device.canWritePrivate}<Action run={() => commands.unblock(did)}>Unblock</Action>{/if}
        {:else}
          {#if device.canReadPrivate}<a class="button primary" href="#/chats/{did}">Message</a>{/if}
          {#if device.canWritePrivate && !person.following && !person.moved_from}
            <Action run={() => commands.followBack(did)}>Follow</Action>
          {/if}
          {#if device.canWritePrivate && person.follower === "requested"}
            <Action run={() => commands.setFollowerApproval(did, true)}>Let them follow you</Action>
          {/if}
        {/if}
      </div>

      <div>
        {#if device.canWritePrivate && !person.blocked}
          <details><summary>Options</summary><PersonOptions {person} /></details>
        {/if}
        <details>
          <summary>Safety number</summary>
          <div class="stack tight">
            <SafetyNumber digits={person.safety_number} />
            <p class="small muted">
              If they see the same number for you, nobody is in between. It stays the same when either of you
              adds a device.
            </p>
          </div>
        </details>
      </div>

      <PostList author={did}>
        {#if person.awaiting_their_approval}
          <Empty title="Waiting for their approval"><p>Their posts appear once they let you in.</p></Empty>
        {:else if person.following}
          <Empty title="No posts yet">
            <p>Their posts arrive when one of their devices is reachable.</p>
          </Empty>
        {:else}
          <Empty title="You do not follow this person" />
        {/if}
      </PostList>
    {/snippet}
  </Loaded>
</Screen>
