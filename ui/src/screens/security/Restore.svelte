<script lang="ts">
  import BringBack from "./BringBack.svelte";
</script>

<BringBack fromBackup />
