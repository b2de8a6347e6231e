<script lang="ts">
  import { commands, type Person } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Switch from "@/components/Switch.svelte";
  import TextField from "@/components/TextField.svelte";
  import { t } from "@/text";
  import BlockButton from "./BlockButton.svelte";

  let { person }: { person: Person } = $props();
  let nickname = $state("");
</script>

<div class="stack tight">
  <Switch
    label={t("people.mute")}
    hint={t("people.muteHint")}
    on={person.muted}
    set={(on) => commands.setMuted(person.did, on)}
  />
  <Switch
    label={t("people.readReceipts")}
    hint={t("people.readReceiptsHint")}
    on={person.read_receipts ?? true}
    set={(on) => commands.setReadReceipts(person.did, on)}
  />
  <div class="actions">
    <Confirm
      label={t("people.setNickname")}
      title={t("people.nickname")}
      submit={t("common.save")}
      onopen={() => (nickname = person.nickname)}
      run={() => commands.setNickname(person.did, nickname.trim())}
    >
      <TextField label={t("people.whatYouCallThem")} hint={t("people.nicknameHint")} bind:value={nickname} />
    </Confirm>
    {#if person.following}<Action run={() => commands.unfollow(person.did)}>
        {t("people.unfollow")}
      </Action>{/if}
    {#if person.follower === "approved"}
      <Action run={() => commands.setFollowerApproval(person.did, false)}>
        {t("people.removeFollower")}
      </Action>
    {/if}
    <BlockButton did={person.did} name={person.name} />
  </div>
</div>
