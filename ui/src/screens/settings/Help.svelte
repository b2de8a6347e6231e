<script lang="ts">
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { t } from "@/text";
</script>

<Screen title={t("help.title")} back="/settings">
  <section class="stack tight">
    <h2>{t("help.adding")}</h2>
    <p><Rich key="help.addingAnswer" link="/settings/devices" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.primary")}</h2>
    <p><Rich key="help.primaryAnswer" link="/settings/devices" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.waiting")}</h2>
    <p><Rich key="help.waitingAnswer" link="/settings/devices/couriers" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.theft")}</h2>
    <p><Rich key="help.theftAnswer" link="/settings/devices/lost" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.newPhone")}</h2>
    <p><Rich key="help.newPhoneAnswer" link="/settings/devices" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.phrase")}</h2>
    <p><Rich key="help.phraseAnswer" link="/settings/security" /></p>
  </section>
  <section class="stack tight">
    <h2>{t("help.trouble")}</h2>
    <p><Rich key="help.troubleAnswer" link="/settings/this-device" /></p>
  </section>
</Screen>
