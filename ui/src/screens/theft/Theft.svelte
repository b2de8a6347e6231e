<!-- @component From shutting a device out to undoing what it did. Its own page then says who has been told. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Empty from "@/components/Empty.svelte";
  import Form from "@/components/Form.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import { find, isReported, liveDevices } from "../devices/lists.svelte";
  import NotFromHere from "./NotFromHere.svelte";
  import Review from "./Review.svelte";
  import When from "./When.svelte";

  let { key }: { key: string } = $props();
  const devices = liveDevices();
  const linked = $derived(find(devices.value?.linked, key));
  const removed = $derived(find(devices.value?.removed, key));
  const name = $derived((linked ?? removed)?.device_name);
  let since = $state<number>();

  async function shutOut() {
    await commands.unlinkDevice(key, "compromised");
    await devices.reload();
  }
</script>

<Screen title={t("theft.title")} back="/settings/devices">
  <Loaded live={devices}>
    {#snippet children({ primary })}
      {#if name === undefined}
        <Empty title={t("devices.unknown")} />
      {:else if !device.isPrimary}
        <NotFromHere {key} {name} {primary} />
      {:else if !removed || !isReported(removed)}
        <Form submit={t("theft.shutItOut")} danger run={shutOut}>
          <h2>{t("theft.shutOutTitle", { name })}</h2>
          <p>{linked ? t("theft.shutOutEffect") : t("theft.reportEffect")}</p>
          <p>{t("theft.whatComesNext")}</p>
        </Form>
      {:else if since === undefined}
        <When {name} onanswer={(time) => (since = time)} />
      {:else}
        <Review {key} {name} {since} onback={() => (since = undefined)} />
      {/if}
    {/snippet}
  </Loaded>
</Screen>
