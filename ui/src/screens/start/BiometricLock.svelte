<script lang="ts">
  import { untrack } from "svelte";
  import { biometrics } from "@/backend";
  import Cover from "@/components/Cover.svelte";
  import Problem from "@/components/Problem.svelte";
  import Step from "@/components/Step.svelte";
  import { biometricLock } from "@/state/biometric-lock.svelte";
  import { Live } from "@/state/live.svelte";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";

  const chosen = new Live([], biometrics.isOn);
  const asking = new Task();

  async function unlock() {
    await biometrics.confirm(t("start.unlockReason"));
    biometricLock.covered = false;
  }

  $effect(() => {
    if (chosen.value) untrack(() => void asking.run(unlock));
  });
</script>

<Cover>
  {#if chosen.value || chosen.failure}
    <Step title={t("start.coveyIsLocked")} logo>
      <Problem failure={asking.failure} />
      <button class="button primary" aria-busy={asking.busy} onclick={() => asking.run(unlock)}>
        {t("start.unlock")}
      </button>
    </Step>
  {/if}
</Cover>
