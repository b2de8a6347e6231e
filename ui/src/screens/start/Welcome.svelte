<script lang="ts">
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";
  import DeleteSealedData from "./DeleteSealedData.svelte";
  import ProfilesLink from "./ProfilesLink.svelte";
</script>

<Step title={t("start.welcomeToCovey")} logo>
  <p class="muted">{t("start.tagline")}</p>
  <div class="stack tight">
    <p class="small">{t("start.ifNew")}</p>
    <a class="button primary" href="#/create">{t("start.createIdentity")}</a>
  </div>
  <div class="stack tight">
    <p class="small">{t("start.ifKnown")}</p>
    <a class="button" href="#/join">{t("start.linkThisDevice")}</a>
    <a class="button quiet" href="#/recover">{t("start.recoverMyIdentity")}</a>
    <a class="button quiet" href="#/hosting">{t("couriers.beCourier")}</a>
    <DeleteSealedData />
  </div>
  <ProfilesLink />
</Step>
