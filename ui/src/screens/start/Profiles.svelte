<!-- @component Several people on one device. It works before anyone has unlocked. -->
<script lang="ts">
  import Trash from "@lucide/svelte/icons/trash-2";
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Confirm from "@/components/Confirm.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Step from "@/components/Step.svelte";
  import TextField from "@/components/TextField.svelte";
  import { status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const profiles = new Live([], commands.listProfiles);
  let newName = $state("");

  async function switchTo(name: string) {
    await commands.switchProfile(name);
    // Loading the page anew leaves nothing of one person in memory for the next.
    history.replaceState(null, "", "#/");
    location.reload();
  }

  async function add() {
    const name = newName.trim();
    await commands.addProfile(name);
    await profiles.reload();
    await switchTo(name);
  }

  async function remove(name: string) {
    await commands.removeProfile(name);
    await profiles.reload();
  }
</script>

<Step title={t("profiles.title")}>
  <p class="muted">{t("profiles.intro")}</p>
  <Loaded live={profiles}>
    {#snippet children(all)}
      <ul class="list ruled" aria-label={t("profiles.list")}>
        {#each all as { name, is_current }, position (name)}
          <li class="actions">
            <Name class="grow" of={name} />
            {#if is_current}
              <span class="badge accent">{t("profiles.inUse")}</span>
            {:else}
              {#if position > 0}
                <Confirm
                  label={t("common.removeName", { name })}
                  title={t("profiles.removeTitle", { name })}
                  submit={t("common.remove")}
                  danger
                  run={() => remove(name)}
                >
                  {#snippet icon()}<Trash size={16} />{/snippet}
                  <p>{t("profiles.removeEffect")}</p>
                </Confirm>
              {/if}
              <Action run={() => switchTo(name)}>{t("profiles.open")}</Action>
            {/if}
          </li>
        {/each}
      </ul>
    {/snippet}
  </Loaded>
  <div class="stack tight">
    <Confirm
      label={t("profiles.add")}
      title={t("profiles.add")}
      submit={t("profiles.addAndOpen")}
      onopen={() => (newName = "")}
      run={add}
    >
      <TextField label={t("common.name")} hint={t("profiles.nameHint")} required bind:value={newName} />
    </Confirm>
    <a class="button quiet" data-escape href={status.value?.state === "linked" ? "#/settings" : "#/"}>
      {t("common.back")}
    </a>
  </div>
</Step>

<style>
  li {
    min-height: calc(var(--target) + 1.3rem);
    font-weight: 500;
    text-align: start;
  }

  li > :global(.grow) {
    flex-basis: 6rem;
  }
</style>
