<!-- @component This device's link code for as long as it lives, then the offer of a fresh one. -->
<script lang="ts">
  import RefreshCw from "@lucide/svelte/icons/refresh-cw";
  import Action from "@/components/Action.svelte";
  import CodeButtons from "@/components/CodeButtons.svelte";
  import Empty from "@/components/Empty.svelte";
  import QrCode from "@/components/QrCode.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import { t } from "@/text";
  import type { LinkAttempt } from "./attempt.svelte";

  let { attempt, renew }: { attempt: LinkAttempt; renew: () => void } = $props();
</script>

{#if attempt.stage === "showing"}
  <div class="stack tight">
    <QrCode text={attempt.code} />
    <div class="row small status">
      <Waiting label={t("link.waitingForOtherDevice")} />
      <span class="badge" role="timer">{t("link.secondsLeft", { seconds: attempt.secondsLeft })}</span>
    </div>
    <CodeButtons code={attempt.code} fileName="covey-link.txt">
      <Action look="icon" label={t("link.showFreshCode")} run={renew}><RefreshCw size={18} /></Action>
    </CodeButtons>
  </div>
{:else if attempt.stage === "expired"}
  <Empty title={t("link.thisCodeHasExpired")}>
    <p>{t("link.expiryReason")}</p>
    <button class="button primary" onclick={renew}>{t("link.showFreshCode")}</button>
  </Empty>
{:else}
  <Waiting label={t("link.makingCode")} />
{/if}

<style>
  .status {
    justify-content: center;
    font-variant-numeric: tabular-nums;
  }
</style>
