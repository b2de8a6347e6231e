<script lang="ts">
  import RefillOffer from "@/components/RefillOffer.svelte";
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";
  import ProfilesLink from "./ProfilesLink.svelte";
</script>

<Step title={t("health.damagedTitle")} logo>
  <RefillOffer />
  <section class="note stack tight">
    <h2>{t("health.noOtherDevice")}</h2>
    <p>{t("health.useBackup")}</p>
    <a class="button" href="#/recover">{t("common.recoverWithMyPhrase")}</a>
  </section>
  <ProfilesLink />
</Step>
