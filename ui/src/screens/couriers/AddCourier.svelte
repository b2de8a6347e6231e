<script lang="ts">
  import { commands } from "@/backend";
  import CodeField from "@/components/CodeField.svelte";
  import Form from "@/components/Form.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import TextField from "@/components/TextField.svelte";
  import { opened } from "@/state/opened.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  let invitation = $state("");
  let name = $state("");

  $effect(() => {
    if (opened.invitation === undefined) return;
    invitation = opened.invitation;
    opened.invitation = undefined;
  });

  async function use() {
    const courier = await commands.useCourier(invitation, name.trim());
    say(t("couriers.isInUse", { name: courier.name }));
    go("/settings/devices/couriers");
  }
</script>

<Screen title={t("couriers.useCourier")} back="/settings/devices">
  <p class="muted">{t("couriers.askForInvitation")}</p>
  <Form submit={t("couriers.useThis")} ready={invitation.trim() !== ""} run={use}>
    <CodeField label={t("couriers.invitation")} bind:value={invitation} />
    <TextField label={t("couriers.nameIt")} bind:value={name} />
    <section class="note stack tight">
      <h2>{t("couriers.whatHostSees")}</h2>
      <p><Rich key="couriers.hostSees" /></p>
      <p><Rich key="couriers.hostCannot" /></p>
      <p>{t("couriers.hostCanDelay")}</p>
    </section>
  </Form>
  <p class="small muted">{t("couriers.ownDevice")}</p>
</Screen>
