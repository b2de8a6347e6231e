<script lang="ts">
  import { failureOf, type NotificationContent } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { changeScreenSettings, screenSettings } from "@/state/screen-settings.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";

  const choices: Record<NotificationContent, string> = {
    name_and_message: t("settings.nameAndMessage"),
    name: t("settings.nameOnly"),
    neither: t("settings.neither"),
    off: t("settings.noNotifications"),
  };

  function save(notifications: NotificationContent) {
    changeScreenSettings({ notifications }).catch((thrown) => sayProblem(failureOf(thrown).message));
  }
</script>

<Screen title={t("settings.notifications")} back="/settings">
  <Loaded live={screenSettings}>
    {#snippet children({ notifications })}
      <section>
        <h2>{t("settings.whatTheyShow")}</h2>
        <fieldset aria-label={t("settings.whatTheyShow")}>
          {#each Object.entries(choices) as [value, label] (value)}
            <label class="choice">
              <input
                type="radio"
                name="content"
                checked={value === notifications}
                onchange={() => save(value as NotificationContent)}
              />
              {label}
            </label>
          {/each}
        </fieldset>
      </section>
      <p class="small muted">{t("settings.notificationsNote")}</p>
    {/snippet}
  </Loaded>
</Screen>
