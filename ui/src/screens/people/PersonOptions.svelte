<script lang="ts">
  import { commands, type Person } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Switch from "@/components/Switch.svelte";
  import TextField from "@/components/TextField.svelte";
  import BlockButton from "./BlockButton.svelte";

  let { person }: { person: Person } = $props();
  let nickname = $state("");
</script>

<div class="stack tight">
  <Switch
    label="Mute"
    hint="Their posts stay off your timeline, and their messages make no sound."
    on={person.muted}
    set={(on) => commands.setMuted(person.did, on)}
  />
  <div class="actions">
    <Confirm
      label="Set a nickname"
      title="Nickname"
      submit="Save"
      onopen={() => (nickname = person.nickname)}
      run={() => commands.setNickname(person.did, nickname.trim())}
    >
      <TextField
        label="What you call them"
        hint="Only you see it. Leave it empty for their own name."
        bind:value={nickname}
      />
    </Confirm>
    {#if person.following}<Action run={() => commands.unfollow(person.did)}>Unfollow</Action>{/if}
    {#if person.follower === "approved"}
      <Action run={() => commands.setFollowerApproval(person.did, false)}>Remove follower</Action>
    {/if}
    <BlockButton did={person.did} name={person.name} />
  </div>
</div>
