<!-- @component A trustee vouches for someone who has lost everything. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { Live } from "@/state/live.svelte";

  const security = new Live(["devices"], commands.getSecurity);
  let did = $state("");
  let request = $state("");
  let checkCode = $state("");
  let approval = $state<string>();

  async function approve() {
    approval = (await commands.approveSocialRecovery(request, did, checkCode)).code;
  }
</script>

<Screen title="Help a friend back in" back="/settings/security">
  {#if approval}
    <p>Send them this approval. It works only for their request.</p>
    <CodeOutput code={approval} fileName="covey-approval.txt" />
  {:else}
    <p class="note caution">
      <strong>Call them, or meet them.</strong>
      A message is not enough: whoever you approve can become them. Have them read you the 6 digits on their screen.
    </p>
    <Loaded live={security}>
      {#snippet children({ trustee_for })}
        <Form
          submit="It is really them: approve"
          ready={did !== "" && request.trim() !== "" && checkCode !== ""}
          run={approve}
        >
          <fieldset>
            <legend><strong>Who is asking?</strong></legend>
            {#each trustee_for as friend (friend.did)}
              <label class="choice">
                <input type="radio" name="friend" value={friend.did} bind:group={did} /><bdi>
                  {friend.name}
                </bdi>
              </label>
            {/each}
          </fieldset>
          <CodeField label="Their request" bind:value={request} />
          <CheckCodeField label="The 6 digits that they read out" bind:value={checkCode} />
        </Form>
      {/snippet}
    </Loaded>
  {/if}
</Screen>
