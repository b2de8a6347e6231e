<script lang="ts">
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Avatar from "@/components/Avatar.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import PostList from "../posts/PostList.svelte";
  import PersonOptions from "./PersonOptions.svelte";
  import SafetyNumber from "./SafetyNumber.svelte";
  import ShownName from "./ShownName.svelte";

  let { did }: { did: string } = $props();
  const known = new Live(["people"], () => commands.getPerson(did));
</script>

<Screen title={known.value?.name ?? t("people.person")} back={device.canReadPrivate ? "/people" : "/"}>
  <Loaded live={known}>
    {#snippet children(person)}
      <div class="row">
        <Avatar {did} name={person.name} size={68} />
        <div class="grow stack tight">
          {#if person.nickname && person.profile.display_name}
            <p><Rich key="people.callsThemselvesName" values={{ name: person.profile.display_name }} /></p>
          {/if}
          {#if person.profile.status}<p class="muted written" dir="auto">{person.profile.status}</p>{/if}
          <div class="actions">
            {#if person.following}<span class="badge accent">{t("people.following")}</span>{/if}
            {#if person.follower === "approved"}<span class="badge">{t("people.followsYou")}</span>{/if}
            {#if person.private}<span class="badge">{t("common.private")}</span>{/if}
            {#if person.muted}<span class="badge">{t("people.muted")}</span>{/if}
            {#if person.blocked}<span class="badge">{t("people.blocked")}</span>{/if}
          </div>
        </div>
      </div>
      {#if person.profile.bio}<p class="written" dir="auto">{person.profile.bio}</p>{/if}
      {#if person.private}<ShownName {person} />{/if}

      {#if person.moved_from}
        <section class="note caution stack tight">
          <h2>{t("people.isThisReallyName", { name: person.moved_from.name })}</h2>
          <p>
            {t("people.moveAdvice")}
          </p>
          <SafetyNumber digits={person.safety_number} />
          {#if device.canWritePrivate}
            <div class="actions">
              <Confirm
                label={t("people.numbersMatch")}
                look="primary"
                title={t("people.followNewIdentity")}
                submit={t("people.followIt")}
                run={() => commands.confirmMove(did)}
              >
                <p>
                  {t("people.moveEffect")}
                </p>
              </Confirm>
            </div>
          {/if}
        </section>
      {/if}

      <div class="actions">
        {#if person.blocked}
          {#if device.canWritePrivate}<Action run={() => commands.unblock(did)}>
              {t("common.unblock")}
            </Action>{/if}
        {:else}
          {#if device.canReadPrivate}<a class="button primary" href="#/chats/{did}">
              {t("common.message")}
            </a>{/if}
          {#if device.canWritePrivate && !person.following && !person.moved_from}
            <Action run={() => commands.followBack(did)}>{t("people.follow")}</Action>
          {/if}
          {#if device.canWritePrivate && person.follower === "requested"}
            <Action run={() => commands.setFollowerApproval(did, true)}>
              {t("people.letThemFollowYou")}
            </Action>
          {/if}
        {/if}
      </div>

      <div>
        {#if device.canWritePrivate && !person.blocked}
          <details><summary>{t("people.options")}</summary><PersonOptions {person} /></details>
        {/if}
        <details>
          <summary>{t("people.safetyNumber")}</summary>
          <div class="stack tight">
            <SafetyNumber digits={person.safety_number} />
            <p class="small muted">
              {t("people.safetyNumberHint")}
            </p>
          </div>
        </details>
      </div>

      <PostList author={did}>
        {#if person.awaiting_their_approval}
          <Empty title={t("people.waitingForTheirApproval")}><p>{t("people.postsAfterApproval")}</p></Empty>
        {:else if person.following}
          <Empty title={t("common.noPostsYet")}>
            <p>{t("people.postsWhenReachable")}</p>
          </Empty>
        {:else}
          <Empty title={t("people.notFollowed")} />
        {/if}
      </PostList>
    {/snippet}
  </Loaded>
</Screen>
