<!-- @component Being a courier on a device that has no identity. -->
<script lang="ts">
  import Step from "@/components/Step.svelte";
  import { t } from "@/text";
  import Guests from "./Guests.svelte";
</script>

<Step title={t("couriers.beCourier")}>
  <p class="muted">{t("couriers.hostingIntro")}</p>
  <Guests centered />
  <a class="button quiet" data-escape href="#/">{t("common.back")}</a>
</Step>
