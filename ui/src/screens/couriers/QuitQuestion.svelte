<!-- @component Says what would wait if Covey quit now. -->
<script lang="ts">
  import { commands, onQuitAsked, type Unsent } from "@/backend";
  import Dialog from "@/components/Dialog.svelte";
  import { listOf } from "@/format";
  import { t } from "@/text";

  let unsent = $state.raw<Unsent>();
  let dialog = $state<ReturnType<typeof Dialog>>();
  $effect(() => onQuitAsked((asked) => (unsent = asked)));

  function stay() {
    unsent = undefined;
    void commands.answerQuit(false);
  }
</script>

{#if unsent}
  <Dialog bind:this={dialog} title={t("couriers.unsentTitle", { count: unsent.messages })} onclose={stay}>
    <p>{t("couriers.unsent", { names: listOf(unsent.to) })}</p>
    <div class="actions">
      <button class="button primary" onclick={() => dialog?.close()}>{t("couriers.stayOpen")}</button>
      <button class="button" onclick={() => commands.answerQuit(true)}>{t("couriers.quitAnyway")}</button>
    </div>
  </Dialog>
{/if}
