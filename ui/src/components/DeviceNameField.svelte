<script lang="ts" module>
  export function suggestedDeviceName(): string {
    if (/iPad/.test(navigator.userAgent)) return "Tablet";
    return /Android|iPhone/.test(navigator.userAgent) ? "Phone" : "Computer";
  }
</script>

<script lang="ts">
  import TextField from "./TextField.svelte";

  let { value = $bindable() }: { value: string } = $props();
</script>

<TextField label="Name of this device" hint="Only your own devices see this." required bind:value />
