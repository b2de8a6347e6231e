<script lang="ts">
  import { failureOf } from "@/backend";
  import { changeScreenSettings, screenSettings } from "@/state/screen-settings.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";

  const MINUTES = [1, 5, 15, 60];

  function save(lock_after_minutes: number | null) {
    changeScreenSettings({ lock_after_minutes }).catch((thrown) => sayProblem(failureOf(thrown).message));
  }
</script>

<label class="field">
  <span>{t("settings.lockWhenIdle")}</span>
  <select bind:value={() => screenSettings.value?.lock_after_minutes ?? null, save}>
    <option value={null}>{t("settings.never")}</option>
    {#each MINUTES as minutes (minutes)}<option value={minutes}>
        {t("settings.afterMinutes", { minutes })}
      </option>{/each}
  </select>
  <span class="small muted">{t("settings.lockWhenIdleHint")}</span>
</label>
