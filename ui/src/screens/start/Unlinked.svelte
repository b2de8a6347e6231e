<script lang="ts">
  import Alerts from "@/components/Alerts.svelte";
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";
  import DeleteSealedData from "./DeleteSealedData.svelte";
  import ProfilesLink from "./ProfilesLink.svelte";
</script>

<Step title={t("start.thisDeviceWasUnlinked")} logo>
  <p class="muted">{t("start.unlinkedIntro")}</p>
  <Alerts />
  <a class="button primary" href="#/join">{t("start.linkThisDeviceAgain")}</a>
  <section class="note stack tight">
    <h2>{t("start.didntDoThisYourself")}</h2>
    <p>{t("start.unlinkedByThief")}</p>
    <a class="button" href="#/recover">{t("common.recoverWithMyPhrase")}</a>
  </section>
  <DeleteSealedData />
  <ProfilesLink />
</Step>
