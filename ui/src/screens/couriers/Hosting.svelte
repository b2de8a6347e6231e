<script lang="ts">
  import { isPhone } from "@/backend";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import Guests from "./Guests.svelte";
</script>

<Screen
  title={device.isCourier ? t("couriers.holdsTitle") : t("couriers.beCourier")}
  back={device.isCourier ? undefined : "/settings/devices"}
>
  <p class="muted">{device.isCourier ? t("couriers.holdsIntro") : t("couriers.hostingIntro")}</p>
  <Guests />
  <p class="small muted">
    {#if isPhone}{t("couriers.hostingOnPhone")}{:else}
      <Rich key="couriers.keepRunning" link="/settings/this-device" />
    {/if}
  </p>
</Screen>
