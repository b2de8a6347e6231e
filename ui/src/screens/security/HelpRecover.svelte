<!-- @component A trustee vouches for someone who has lost everything. -->
<script lang="ts">
  import { commands } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import CodeField from "@/components/CodeField.svelte";
  import CodeOutput from "@/components/CodeOutput.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";

  const security = new Live(["devices"], commands.getSecurity);
  let did = $state("");
  let request = $state("");
  let checkCode = $state("");
  let approval = $state<string>();

  async function approve() {
    approval = (await commands.approveSocialRecovery(request, did, checkCode)).code;
  }
</script>

<Screen title={t("security.helpFriendBackIn")} back="/settings/security">
  {#if approval}
    <p>{t("security.sendApproval")}</p>
    <CodeOutput code={approval} fileName="covey-approval.txt" />
  {:else}
    <p class="note caution">
      <Rich key="security.vouchWarning" />
    </p>
    <Loaded live={security}>
      {#snippet children({ trustee_for })}
        <Form
          submit={t("security.vouch")}
          ready={did !== "" && request.trim() !== "" && checkCode !== ""}
          run={approve}
        >
          <fieldset>
            <legend><strong>{t("security.whoIsAsking")}</strong></legend>
            {#each trustee_for as friend (friend.did)}
              <label class="choice">
                <input type="radio" name="friend" value={friend.did} bind:group={did} /><Name
                  of={friend.name}
                />
              </label>
            {/each}
          </fieldset>
          <CodeField label={t("security.theirRequest")} bind:value={request} />
          <CheckCodeField label={t("security.digitsReadOut")} length={20} bind:value={checkCode} />
        </Form>
      {/snippet}
    </Loaded>
  {/if}
</Screen>
