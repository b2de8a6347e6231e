<!-- @component Covers the page while an app waits for an answer. What is half done beneath it stays. -->
<script lang="ts">
  import { commands, failureOf, type AppRequest } from "@/backend";
  import PassphraseGate from "@/components/PassphraseGate.svelte";
  import { Live } from "@/state/live.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import Consent from "./Consent.svelte";

  const requests = new Live(["apps", "devices"], commands.listAppRequests);
  let answered = $state<string[]>([]);
  const request = $derived(requests.value?.find(({ id }) => !answered.includes(id)));

  /** The screen goes even if the answer fails, since nothing else can be reached while it is there. */
  async function answer({ id }: AppRequest, approved: boolean) {
    answered.push(id);
    await commands.answerApp(id, approved).catch((thrown) => sayProblem(failureOf(thrown).message));
  }

  /** No button starts with the focus, so that a key meant for something else answers nothing. */
  function present(dialog: HTMLDialogElement) {
    dialog.showModal();
    dialog.querySelector("h1")?.focus();
  }
</script>

{#if request}
  {#key request.id}
    <dialog
      class="whole"
      aria-label={t("apps.request")}
      onclose={() => answer(request, false)}
      {@attach present}
    >
      <PassphraseGate reason={t("apps.request")} back={() => answer(request, false)}>
        <Consent {request} onanswer={(approved) => answer(request, approved)} />
      </PassphraseGate>
    </dialog>
  {/key}
{/if}
