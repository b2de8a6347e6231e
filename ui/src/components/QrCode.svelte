<!-- @component Always dark on light, with the four-module margin that scanners need, in either theme. -->
<script lang="ts">
  import { encode } from "uqr";
  import { t } from "@/text";

  let { text }: { text: string } = $props();
  let room = $state(0);

  const code = $derived(encode(text, { ecc: "L", boostEcc: true, border: 4 }));
  const path = $derived(
    code.data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ""))).join(""),
  );
  // A whole number of pixels to a module keeps all the modules the same size.
  const side = $derived((Math.floor((room * devicePixelRatio) / code.size) * code.size) / devicePixelRatio);
</script>

<div bind:clientWidth={room}>
  <svg
    role="img"
    aria-label={t("common.qrCode")}
    width={side}
    height={side}
    viewBox="0 0 {code.size} {code.size}"
    shape-rendering="crispEdges"
  >
    <rect width={code.size} height={code.size} fill="#fff" />
    <path d={path} fill="#000" />
  </svg>
</div>

<style>
  div {
    display: grid;
    place-items: center;
    width: min(100%, max(52vh, 18rem));
    margin-inline: auto;
  }

  svg {
    forced-color-adjust: none;
  }
</style>
