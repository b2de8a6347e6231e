<script lang="ts">
  import { chooseFile, commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Form from "@/components/Form.svelte";
  import Screen from "@/components/Screen.svelte";
  import TextField from "@/components/TextField.svelte";
  import { fileName } from "@/format";

  let path = $state("");
  let passphrase = $state("");
  let imported = $state<string>();

  async function choose() {
    path = (await chooseFile("Open the older identity")) ?? path;
  }

  async function bringIn() {
    imported = (await commands.importIdentity(path, passphrase || null)).also_known_as;
    passphrase = "";
  }
</script>

<Screen title="Import an older identity" back="/settings/security">
  {#if imported}
    <p>Done. Your contacts can now check that this older identity is also you:</p>
    <p class="note digits small">{imported}</p>
  {:else}
    <p>
      Show that an identity from another app is also you: iroh-social’s <code>identity.key</code>, or ICN’s
      <code>identity.age</code>. The file is not changed.
    </p>
    <Form submit="Import" ready={path !== ""} run={bringIn}>
      <div class="actions"><Action run={choose}>Choose the file</Action><bdi>{fileName(path)}</bdi></div>
      <TextField
        label="The file’s passphrase"
        type="password"
        hint="Only if it has one."
        bind:value={passphrase}
      />
    </Form>
  {/if}
</Screen>
