<!-- @component A phrase that is lost and one that was seen need different steps. -->
<script lang="ts">
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
</script>

<Screen title={t("security.phraseTroubleTitle")} back="/settings/security">
  <section class="card stack tight">
    <h2>{t("security.phraseLost")}</h2>
    <p>{device.isPrimary ? t("security.phraseLostAdvice") : t("security.phraseLostOnSecondary")}</p>
    <div class="actions">
      <a class="button primary" href={device.isPrimary ? "#/recover/new-phrase" : "#/recover/trustees"}>
        {t("security.askYourTrustees")}
      </a>
    </div>
  </section>
  <section class="card stack tight">
    <h2>{t("security.phraseSeen")}</h2>
    <p>{device.isPrimary ? t("security.phraseSeenAdvice") : t("security.phraseSeenOnSecondary")}</p>
    <div class="actions"><a class="button" href="#/move">{t("security.moveToNewIdentity")}</a></div>
  </section>
  <p class="small muted"><a href="#/phrase/enter">{t("security.phraseFound")}</a></p>
</Screen>
