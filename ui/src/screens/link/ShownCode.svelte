<!-- @component This device's link code for as long as it lives, then the offer of a fresh one. -->
<script lang="ts">
  import RefreshCw from "@lucide/svelte/icons/refresh-cw";
  import Action from "@/components/Action.svelte";
  import CodeButtons from "@/components/CodeButtons.svelte";
  import Empty from "@/components/Empty.svelte";
  import QrCode from "@/components/QrCode.svelte";
  import Waiting from "@/components/Waiting.svelte";
  import type { LinkAttempt } from "./attempt.svelte";

  let { attempt, renew }: { attempt: LinkAttempt; renew: () => void } = $props();
</script>

{#if attempt.stage === "showing"}
  <div class="stack tight">
    <QrCode text={attempt.code} />
    <div class="row small status">
      <Waiting label="Waiting for the other device" />
      <span class="badge" role="timer">{attempt.secondsLeft} s left</span>
    </div>
    <CodeButtons code={attempt.code} fileName="covey-link.txt">
      <Action look="icon" label="Show a fresh code" run={renew}><RefreshCw size={18} /></Action>
    </CodeButtons>
  </div>
{:else if attempt.stage === "expired"}
  <Empty title="This code has expired">
    <p>A code works for one minute, so that nobody can use it later.</p>
    <button class="button primary" onclick={renew}>Show a fresh code</button>
  </Empty>
{:else}
  <Waiting label="Making a code…" />
{/if}

<style>
  .status {
    justify-content: center;
    font-variant-numeric: tabular-nums;
  }
</style>
