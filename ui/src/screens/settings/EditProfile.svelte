<script lang="ts">
  import { choosePicture, commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Avatar from "@/components/Avatar.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Screen from "@/components/Screen.svelte";
  import TextField from "@/components/TextField.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  const saved = new Live(["people"], commands.getProfile);
  // Only what was edited here is sent, so that an edit to another field on another device survives.
  let edits = $state<{ name?: string; status?: string; bio?: string }>({});

  async function save() {
    await commands.setProfile(edits.name?.trim() ?? null, edits.bio ?? null, edits.status ?? null);
    await saved.reload();
    edits = {};
    say(t("settings.profileSaved"));
  }

  async function changePicture() {
    const path = await choosePicture(t("settings.chooseYourPicture"));
    if (path !== null) await commands.setAvatar(path);
  }
</script>

<Screen title={t("settings.yourProfile")} back="/settings">
  <Loaded live={saved}>
    {#snippet children(profile)}
      <div class="row">
        <Avatar did={device.did} name={profile.display_name} size={75} />
        {#if device.canPost}
          <div class="actions">
            <Action run={changePicture}>{t("settings.choosePicture")}</Action>
            {#if profile.avatar}<Action look="quiet" run={() => commands.setAvatar(null)}>
                {t("common.remove")}
              </Action>{/if}
          </div>
        {/if}
      </div>
      {#if device.canPost}
        <Form submit={t("common.save")} ready={Object.keys(edits).length > 0} run={save}>
          <TextField
            label={t("common.name")}
            required
            bind:value={() => edits.name ?? profile.display_name, (name) => (edits.name = name)}
          />
          <TextField
            label={t("settings.status")}
            bind:value={() => edits.status ?? profile.status, (status) => (edits.status = status)}
          />
          <label class="field">
            <span>{t("settings.aboutYou")}</span>
            <textarea
              rows="4"
              dir="auto"
              bind:value={() => edits.bio ?? profile.bio, (bio) => (edits.bio = bio)}></textarea>
          </label>
        </Form>
      {:else}
        <h2><Name of={profile.display_name} /></h2>
        {#if profile.status}<p class="muted written" dir="auto">{profile.status}</p>{/if}
        {#if profile.bio}<p class="written" dir="auto">{profile.bio}</p>{/if}
      {/if}
    {/snippet}
  </Loaded>
</Screen>
