<script lang="ts">
  import { commands, type NetworkMode } from "@/backend";
  import Form from "@/components/Form.svelte";
  import Step from "@/components/Step.svelte";
  import { status } from "@/state/device.svelte";
  import { t } from "@/text";
  import NetworkChoice from "../settings/NetworkChoice.svelte";
  import ProfilesLink from "./ProfilesLink.svelte";

  let mode = $state<NetworkMode>("local");

  async function answer() {
    await commands.setNetwork(mode);
    await status.reload();
  }
</script>

<Step title={t("start.whereMayCoveyConnect")} logo>
  <p class="muted">{t("start.networkIntro")}</p>
  <Form submit={t("common.continue")} run={answer}>
    <NetworkChoice among={["local", "anywhere"]} bind:mode />
  </Form>
  <ProfilesLink />
</Step>
