<!-- @component A message that Covey wrote for someone, with the step that answers it. -->
<script lang="ts">
  import { commands, type Message } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import Disowned from "./Disowned.svelte";

  let { message, name }: { message: Message; name: string } = $props();
  const answerable = $derived(message.status === "received" && !message.disowned && device.canWritePrivate);
  const agreed = new Live(["devices", "messages"], async () => {
    if (message.kind !== "trustee_invitation") return false;
    return (await commands.getSecurity()).trustee_for.some(({ did }) => did === message.with);
  });
</script>

<div class="card stack tight small">
  <p class="muted">{message.status === "received" ? t("chats.fromThem") : t("chats.fromYou")}</p>
  {#if message.disowned}<Disowned {name} />{/if}
  <p class="written" dir="auto">{message.text}</p>
  {#if answerable && message.kind === "trustee_invitation"}
    {#if agreed.value}
      <p class="muted">{t("chats.youAgreed")}</p>
    {:else}
      <Confirm
        label={t("chats.beTheirTrustee")}
        title={t("chats.beTheirTrusteeTitle")}
        submit={t("chats.agree")}
        run={() => commands.acceptTrusteeship(message.with)}
      >
        <p>
          {t("chats.trusteeDuties")}
        </p>
      </Confirm>
    {/if}
  {:else if answerable && message.kind === "trustee_acceptance"}
    <a class="button" href="#/settings/trustees">{t("chats.seeYourTrustees")}</a>
  {:else if answerable && message.kind === "moved"}
    <a class="button" href="#/people/{message.with}">{t("chats.compareSafetyNumbers")}</a>
  {/if}
</div>

<style>
  div {
    align-items: center;
    max-width: 24rem;
    margin: 0.4rem auto;
    padding: 0.75rem 1rem;
    text-align: center;
  }
</style>
